// A NACA 0012 of unit chord with a closed trailing edge, in a circle of 30 chords. `refine` divides the spacing.
// gmsh -2 naca0012.geo -o naca0012.msh
If (!Exists(refine)) refine = 1; EndIf
n = 100;
For i In {0 : 2 * n - 1}
  x = (1 + Cos(Pi * i / n)) / 2;
  y = 0.6 * (0.2969 * Sqrt(x) - 0.1260 * x - 0.3516 * x^2 + 0.2843 * x^3 - 0.1036 * x^4);
  Point(1 + i) = {x, (i == 0) ? 0 : ((i < n) ? y : -y), 0};
EndFor
Spline(1) = {1 : n + 1};
Spline(2) = {n + 1 : 2 * n, 1};

Point(1000) = {0.5, 0, 0};
Point(1001) = {30.5, 0, 0};
Point(1002) = {0.5, 30, 0};
Point(1003) = {-29.5, 0, 0};
Point(1004) = {0.5, -30, 0};
For i In {0 : 3}
  Circle(3 + i) = {1001 + i, 1000, 1001 + (i + 1) % 4};
EndFor
Curve Loop(1) = {3 : 6};
Curve Loop(2) = {1, 2};
Plane Surface(1) = {1, 2};

Field[1] = Distance;
Field[1].CurvesList = {1, 2};
Field[1].NumPointsPerCurve = 200;
Field[2] = Distance;
Field[2].PointsList = {1, n + 1};
Field[3] = MathEval;
Field[3].F = Sprintf("Min(0.012 + 0.07 * F1 + 0.13 * Max(F1 - 0.6, 0), 0.003 + 0.15 * F2) / %g", refine);
Background Field = 3;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;

Physical Curve("airfoil") = {1, 2};
Physical Curve("farfield") = {3 : 6};
Physical Surface("air") = {1};
