// A cylinder of unit diameter in a circle of radius 60, refined along the wake. gmsh -2 cylinder.geo -o cylinder.msh
Point(1) = {0, 0, 0};
For i In {0 : 3}
  Point(2 + i) = {0.5 * Cos(i * Pi / 2), 0.5 * Sin(i * Pi / 2), 0};
  Point(6 + i) = {60 * Cos(i * Pi / 2), 60 * Sin(i * Pi / 2), 0};
EndFor
For i In {0 : 3}
  Circle(1 + i) = {2 + i, 1, 2 + (i + 1) % 4};
  Circle(5 + i) = {6 + i, 1, 6 + (i + 1) % 4};
EndFor
Curve Loop(1) = {5 : 8};
Curve Loop(2) = {1 : 4};
Plane Surface(1) = {1, 2};

Field[1] = MathEval;
Field[1].F = "Min(0.035 + 0.16 * (Sqrt(x^2 + y^2) - 0.5), 0.08 + 0.015 * Abs(x) + 0.25 * Max(Abs(y) - 1, 0) + 0.2 * Max(Abs(x - 3) - 3, 0))";
Background Field = 1;
Field[2] = BoundaryLayer;
Field[2].CurvesList = {1 : 4};
Field[2].Size = 0.01;
Field[2].Ratio = 1.15;
Field[2].Thickness = 0.2;
Field[2].Quads = 1;
BoundaryLayer Field = 2;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;

Physical Curve("cylinder") = {1 : 4};
Physical Curve("farfield") = {5 : 8};
Physical Surface("gas") = {1};
