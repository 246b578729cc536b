// Half of a swept and tapered wing with a NACA 0010 section and a square tip, in a box, for inviscid flow on tetrahedra.
// The span is along y. `refine` divides the size of every cell.
SetFactory("OpenCASCADE");
DefineConstant[refine = 1];
span = 1.5; taper = 0.55; sweep = Pi/6; far = 8; n = 24;

For side In {0:1}
  chord = 1 - side*(1 - taper);
  y = side*span;
  first = newp;
  For i In {0:2*n - 1}  // From the tail over the top, and back below.
    x = (1 + Cos(Pi*i/n))/2;
    z = 0.5*(0.2969*Sqrt(x) - 0.126*x - 0.3516*x^2 + 0.2843*x^3 - 0.1036*x^4);
    Point(first + i) = {y*Tan(sweep) + chord*x, y, (i < n ? chord : -chord)*z};
  EndFor
  Spline(2*side + 1) = {first:first + n};
  Spline(2*side + 2) = {first + n:first + 2*n - 1, first};
  Wire(side + 1) = {2*side + 1, 2*side + 2};
EndFor
Ruled ThruSections(1) = {1, 2};
Box(2) = {-far, 0, -far, 2*far, far, 2*far};
BooleanDifference(3) = {Volume{2}; Delete;}{Volume{1}; Delete;};

wing() = Surface In BoundingBox{-1, -1, -1, 3, 3, 1};
symmetry() = Surface In BoundingBox{-2*far, -0.1, -2*far, 2*far, 0.1, 2*far};
farfield() = Surface{:};
farfield() -= {wing(), symmetry()};
Physical Surface("wing") = {wing()};
Physical Surface("symmetry") = {symmetry()};
Physical Surface("farfield") = {farfield()};
Physical Volume("air") = {3};

Field[1] = Distance;
Field[1].SurfacesList = {wing()};
Field[1].NumPointsPerCurve = 80;
Field[2] = Distance;
Field[2].CurvesList = {Abs(Boundary{Surface{wing()};})};
Field[2].NumPointsPerCurve = 200;
Field[3] = MathEval;
Field[3].F = Sprintf("min(0.03 + 0.25*F1, 0.012 + 0.3*F2)/%g", refine);
Background Field = 3;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
