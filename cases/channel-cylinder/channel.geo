// Schaefer and Turek's channel, with a ring of quadrilaterals round the cylinder. gmsh -2 channel.geo -bin -o channel.msh
wall = 0.014; wake = 0.025; ring = 0.11;
Point(1) = {0, 0, 0, wall}; Point(2) = {2.2, 0, 0, wake}; Point(3) = {2.2, 0.41, 0, wake}; Point(4) = {0, 0.41, 0, wall};
Point(5) = {0.2, 0.2, 0}; Point(6) = {0.7, 0, 0, wall}; Point(7) = {0.7, 0.41, 0, wall};
Line(1) = {1, 6}; Line(2) = {6, 2}; Line(3) = {2, 3}; Line(4) = {3, 7}; Line(5) = {7, 4}; Line(6) = {4, 1};
For i In {0 : 3}
  Point(10 + i) = {0.2 + 0.05 * Cos(i * Pi / 2), 0.2 + 0.05 * Sin(i * Pi / 2), 0};
  Point(20 + i) = {0.2 + ring * Cos(i * Pi / 2), 0.2 + ring * Sin(i * Pi / 2), 0};
  Line(30 + i) = {10 + i, 20 + i};
EndFor
For i In {0 : 3}
  j = (i + 1) % 4;
  Circle(10 + i) = {10 + i, 5, 10 + j};
  Circle(20 + i) = {20 + i, 5, 20 + j};
  Curve Loop(10 + i) = {30 + i, 20 + i, -(30 + j), -(10 + i)};
  Plane Surface(10 + i) = {10 + i};
EndFor
Curve Loop(1) = {1 : 6}; Curve Loop(2) = {20 : 23};
Plane Surface(1) = {1, 2};
Transfinite Curve{10 : 13, 20 : 23} = 25;
Transfinite Curve{30 : 33} = 19 Using Progression 1.08;
Transfinite Surface{10 : 13};
Recombine Surface{1, 10 : 13};
Physical Curve("inlet") = {6};
Physical Curve("outlet") = {3};
Physical Curve("walls") = {1, 2, 4, 5};
Physical Curve("cylinder") = {10 : 13};
Physical Surface("water") = {1, 10 : 13};
