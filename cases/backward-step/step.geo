// Driver and Seegmiller's step, of unit height at x = 0. gmsh -2 step.geo -o step.msh
Point(1) = {-110, 1, 0}; Point(2) = {0, 1, 0}; Point(3) = {0, 0, 0}; Point(4) = {50, 0, 0};
Point(5) = {50, 1, 0}; Point(6) = {50, 9, 0}; Point(7) = {0, 9, 0}; Point(8) = {-110, 9, 0};
For i In {1 : 8}
  Line(i) = {i, i % 8 + 1};
EndFor
Line(9) = {2, 7}; Line(10) = {2, 5};
Curve Loop(1) = {1, 9, 7, 8}; Curve Loop(2) = {10, 5, 6, -9}; Curve Loop(3) = {3, 4, -10, 2};
For i In {1 : 3}
  Plane Surface(i) = {i};
EndFor
Transfinite Curve{-1, 7} = 33 Using Progression 1.22;
Transfinite Curve{3, 10, -6} = 81 Using Progression 1.055;
Transfinite Curve{5, 8, 9} = 55 Using Bump 0.003;
Transfinite Curve{2, 4} = 37 Using Bump 0.02;
Transfinite Surface{1 : 3};
Recombine Surface{1 : 3};
Physical Curve("inlet") = {8};
Physical Curve("outlet") = {4, 5};
Physical Curve("floor") = {3};
Physical Curve("walls") = {1, 2, 6, 7};
Physical Surface("air") = {1 : 3};
