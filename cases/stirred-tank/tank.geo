// A quarter of a stirred tank, in millimetres: a flat blade and a baffle, of no thickness, in its middle plane.
//   gmsh -3 tank.geo -o tank.msh && gzip -9n tank.msh
DefineConstant[refine = 1];
r[] = {10, 50, 65, 80, 100};  // The shaft, the blade's tip, the rotor's region, the baffle and the tank.
z[] = {0, 40, 55, 85, 100, 200};  // The floor, the region, the blade's two edges, the region and the surface.
across[] = {8, 4, 3, 4};
up[] = {5, 4, 7, 4, 9};
round = 9;

For i In {0:4}
  For j In {0:5}
    Point(1 + 10*i + j) = {r[i], 0, z[j]};
    If (i > 0)
      Line(100 + 10*i + j) = {10*i + j - 9, 1 + 10*i + j};
      Transfinite Curve{100 + 10*i + j} = Round(refine*across[i - 1]) + 1;
    EndIf
    If (j > 0)
      Line(200 + 10*i + j) = {10*i + j, 1 + 10*i + j};
      Transfinite Curve{200 + 10*i + j} = Round(refine*up[j - 1]) + 1;
    EndIf
    If (i > 0 && j > 0)
      Curve Loop(10*i + j) = {99 + 10*i + j, 200 + 10*i + j, -(100 + 10*i + j), -(190 + 10*i + j)};
      Plane Surface(10*i + j) = {10*i + j};
      Transfinite Surface{10*i + j};
      Recombine Surface{10*i + j};
    EndIf
  EndFor
EndFor

behind[] = {}; ahead[] = {}; floor[] = {}; surface[] = {}; shaft[] = {}; wall[] = {}; rotor[] = {}; stator[] = {};
For i In {1:4}
  For j In {1:5}
    For side In {-1:1:2}
      block[] = Extrude{{0, 0, 1}, {0, 0, 0}, side*Pi/4}{Surface{10*i + j}; Layers{Round(refine*round)}; Recombine;};
      If (side < 0) behind[] += block[0]; Else ahead[] += block[0]; EndIf
      If (i <= 2 && j >= 2 && j <= 4) rotor[] += block[1]; Else stator[] += block[1]; EndIf
      If (j == 1) floor[] += block[2]; EndIf
      If (i == 4) wall[] += block[3]; EndIf
      If (j == 5) surface[] += block[4]; EndIf
      If (i == 1) shaft[] += block[5]; EndIf
    EndFor
  EndFor
EndFor

Physical Surface("blade") = {13};
Physical Surface("baffle") = {41:45};
Physical Surface("shaft") = {shaft[]};
Physical Surface("tank") = {wall[], floor[]};
Physical Surface("surface") = {surface[]};
Physical Surface("behind") = {behind[]};
Physical Surface("ahead") = {ahead[]};
Physical Volume("rotor") = {rotor[]};
Physical Volume("stator") = {stator[]};
