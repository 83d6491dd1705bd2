within WWFMI.Types;
type SolidsFlux = Real(unit = "g/(m2.d)") "Mass per area and day";
