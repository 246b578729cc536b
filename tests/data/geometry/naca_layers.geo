// The example's NACA 0012 with layers of quadrilaterals on it, the first of thickness `first`.
If (!Exists(first)) first = 1e-5; EndIf
Include "../../../cases/naca0012/naca0012.geo";
Field[4] = BoundaryLayer;
Field[4].CurvesList = {1, 2};
Field[4].FanPointsList = {1};
Field[4].FanPointsSizesList = {12};
Field[4].Size = first;
Field[4].Ratio = 1 + 0.25 / refine;
Field[4].Thickness = 0.03;
Field[4].Quads = 1;
BoundaryLayer Field = 4;
