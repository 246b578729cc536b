// A sphere of unit diameter under layers of prisms, in a ball of tetrahedra. `refine` divides the spacing.
// gmsh -3 sphere.geo -o sphere.msh && gzip -n sphere.msh
If (!Exists(refine)) refine = 1; EndIf
Point(1) = {0, 0, 0};
For shell In {0 : 1}
  r = (shell == 0) ? 0.5 : 15;
  o = 20 * shell;
  For i In {0 : 3}
    Point(o + 2 + i) = {0, r * Cos(i * Pi / 2), r * Sin(i * Pi / 2)};
  EndFor
  Point(o + 6) = {-r, 0, 0};
  Point(o + 7) = {r, 0, 0};
  For i In {0 : 3}
    Circle(o + 1 + i) = {o + 2 + i, 1, o + 2 + (i + 1) % 4};
    Circle(o + 5 + i) = {o + 2 + i, 1, o + 6};
    Circle(o + 9 + i) = {o + 2 + i, 1, o + 7};
  EndFor
  For i In {0 : 3}
    Curve Loop(o + 1 + i) = {-(o + 1 + i), o + 5 + i, -(o + 5 + (i + 1) % 4)};
    Curve Loop(o + 5 + i) = {o + 1 + i, o + 9 + (i + 1) % 4, -(o + 9 + i)};
    Surface(o + 1 + i) = {o + 1 + i} In Sphere {1};
    Surface(o + 5 + i) = {o + 5 + i} In Sphere {1};
  EndFor
EndFor

layers = Round(8 * refine);
For k In {0 : layers - 1}
  counts[k] = 1;
  heights[k] = 0.2 * (4^((k + 1) / layers) - 1) / 3;
EndFor
made[] = Extrude { Surface{1 : 8}; Layers{counts[], heights[]}; Recombine; };
For i In {0 : 7}
  tops[i] = made[5 * i];
  prisms[i] = made[5 * i + 1];
EndFor
Surface Loop(1) = {21 : 28};
Surface Loop(2) = {tops[]};
Volume(1000) = {1, 2};

Field[1] = MathEval;
Field[1].F = Sprintf("Min(0.09 + 0.3 * (Sqrt(x^2 + y^2 + z^2) - 0.5), 0.2 + 0.4 * Max(Sqrt((x - 1.2)^2 / 2 + y^2 + z^2) - 0.7, 0)) / %g", refine);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;

Physical Surface("sphere") = {1 : 8};
Physical Surface("farfield") = {21 : 28};
Physical Volume("gas") = {prisms[], 1000};
