// The region ahead of a unit circle, in quadrilaterals that follow the bow shock. With `half`, only y > 0.
If (!Exists(n)) n = 30; EndIf
If (!Exists(half)) half = 0; EndIf
If (!Exists(growth)) growth = 1; EndIf  // The outermost spacing over that at the wall.
Point(1) = {0, 0, 0};
Point(2) = {-1, 0, 0};
Point(3) = {0, 1, 0};
Point(4) = {0, 3.4, 0};
Point(5) = {-2, 0, 0};
Point(6) = {1.89, 0, 0};
Point(7) = {0, -1, 0};
Point(8) = {0, -3.4, 0};
Circle(1) = {2, 1, 3};
Line(2) = {3, 4};
Circle(3) = {5, 6, 4};
Line(4) = {2, 5};
Curve Loop(1) = {1, 2, -3, -4};
Plane Surface(1) = {1};
If (half)
  Physical Curve("body") = {1};
  Physical Curve("outlet") = {2};
  Physical Curve("inlet") = {3};
  Physical Curve("axis") = {4};
  Physical Surface("gas") = {1};
Else
  Circle(5) = {2, 1, 7};
  Line(6) = {7, 8};
  Circle(7) = {5, 6, 8};
  Curve Loop(2) = {5, 6, -7, -4};
  Plane Surface(2) = {2};
  Physical Curve("body") = {1, 5};
  Physical Curve("outlet") = {2, 6};
  Physical Curve("inlet") = {3, 7};
  Physical Surface("gas") = {1, 2};
EndIf
Transfinite Curve{:} = n + 1;
Transfinite Curve{2, 4, 6} = n + 1 Using Progression growth^(1 / n);
Transfinite Surface{:};
Recombine Surface{:};
