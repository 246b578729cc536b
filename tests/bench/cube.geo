// The unit cube in tetrahedra of size h.
If (!Exists(h)) h = 0.025; EndIf
SetFactory("OpenCASCADE");
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;
Box(1) = {0, 0, 0, 1, 1, 1};
Physical Volume("cube") = {1};
Physical Surface("walls") = Surface{:};
