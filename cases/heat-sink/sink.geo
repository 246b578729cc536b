// gmsh -3 sink.geo -bin -o sink.msh
// A quarter of a heat sink with six fins, on a chip. Millimetres; x = 0 and y = 0 are mirror planes.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 21, 20, 4};
For i In {0:2}
  Box(2 + i) = {3 + 8*i, 0, 4, 2, 20, 24};
EndFor
BooleanUnion(5) = {Volume{1}; Delete;}{Volume{2:4}; Delete;};
Box(6) = {0, 0, -2, 8, 8, 2};
BooleanFragments{Volume{5, 6}; Delete;}{}

e = 1e-3;
mirror() = Surface In BoundingBox{-e, -e, -3, e, 21, 29};
mirror() += Surface In BoundingBox{-e, -e, -3, 22, e, 29};
below() = Surface In BoundingBox{-e, -e, -3, 22, 21, e};
cooled() = Abs(CombinedBoundary{Volume{5, 6};});
underside() = cooled();
cooled() -= {mirror(), below()};
underside() -= {mirror(), cooled()};

Physical Volume("sink") = {5};
Physical Volume("chip") = {6};
Physical Surface("mirror") = {mirror()};
Physical Surface("underside") = {underside()};
Physical Surface("cooled") = {cooled()};
Mesh.MeshSizeMax = 2;
