// gmsh -2 plate.geo -o plate.msh
// The cells shrink towards the corner where the hot edge meets a cooled one, since the heat flux is singular there.
Point(1) = {0, 0, 0, 0.03};
Point(2) = {0.6, 0, 0, 0.004};
Point(3) = {0.6, 1, 0, 0.04};
Point(4) = {0, 1, 0, 0.05};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};
Physical Curve("hot") = {1};
Physical Curve("cooled") = {2, 3};
Physical Curve("insulated") = {4};
Physical Surface("plate") = {1};
