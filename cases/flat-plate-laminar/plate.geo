// A plate along y = 0 from x = 0 to 1, with a run-up of 0.3 ahead of it. gmsh -2 plate.geo -o plate.msh
Point(1) = {-0.3, 0, 0};
Point(2) = {0, 0, 0};
Point(3) = {1, 0, 0};
Point(4) = {1, 0.5, 0};
Point(5) = {0, 0.5, 0};
Point(6) = {-0.3, 0.5, 0};
For i In {1 : 6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6};
Curve Loop(2) = {2, 3, 4, -7};
Plane Surface(1) = {1};
Plane Surface(2) = {2};
Transfinite Curve{-1, 5} = 17 Using Progression 1.3;
Transfinite Curve{2, -4} = 61 Using Progression 1.07;
Transfinite Curve{3, -6, 7} = 57 Using Progression 1.13;
Transfinite Surface{1, 2};
Recombine Surface{1, 2};
Physical Curve("run-up") = {1};
Physical Curve("plate") = {2};
Physical Curve("outlet") = {3};
Physical Curve("top") = {4, 5};
Physical Curve("inlet") = {6};
Physical Surface("air") = {1, 2};
