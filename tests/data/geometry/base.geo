// The upper half of a flat-based body of half-height 1 and its wake, in triangles.
If (!Exists(h)) h = 0.15; EndIf
Point(1) = {-2, 1, 0, h};
Point(2) = {0, 1, 0, h / 2};
Point(3) = {0, 0, 0, h};
Point(4) = {8, 0, 0, 2 * h};
Point(5) = {8, 4, 0, 4 * h};
Point(6) = {-2, 4, 0, 4 * h};
For i In {1 : 6}
  Line(i) = {i, i % 6 + 1};
EndFor
Curve Loop(1) = {1 : 6};
Plane Surface(1) = {1};
Physical Curve("body") = {1, 2};
Physical Curve("axis") = {3};
Physical Curve("farfield") = {4, 5, 6};
Physical Surface("gas") = {1};
