// Half of a nozzle whose throat, at x = 0, has a half-height of 1; inlet and exit have 2.5 and 2.
If (!Exists(n)) n = 10; EndIf
If (!Exists(triangles)) triangles = 0; EndIf
For i In {0 : 100}
  x = -5 + 0.15 * i + ((i == 33) ? 0.05 : 0);
  Point(1 + i) = {x, (x < 0) ? 1.75 - 0.75 * Cos(Pi * x / 5) : 1.5 - 0.5 * Cos(Pi * x / 10), 0};
EndFor
Point(200) = {10, 0, 0};
Point(201) = {-5, 0, 0};
Spline(1) = {1 : 101};
Line(2) = {101, 200};
Line(3) = {200, 201};
Line(4) = {201, 1};
Curve Loop(1) = {1 : 4};
Plane Surface(1) = {1};
If (triangles)
  Mesh.MeshSizeMax = 2 / n;
Else
  Transfinite Curve{1, 3} = 8 * n + 1;
  Transfinite Curve{2, 4} = n + 1;
  Transfinite Surface{1};
  Recombine Surface{1};
EndIf
Physical Curve("wall") = {1};
Physical Curve("outlet") = {2};
Physical Curve("axis") = {3};
Physical Curve("inlet") = {4};
Physical Surface("gas") = {1};
