within WWFMI.Types;
type Concentration = Real(unit = "g/m3", min = 0) "Mass of COD, N, O2 or solids per volume";
