within WWFMI.Types;
type HalfSaturation = Real(unit = "g/m3", min = 1e-6) "Concentration that halves a rate";
