within WWFMI.Types;
type Alkalinity = Real(unit = "mol/m3", min = 0) "Bicarbonate per volume";
