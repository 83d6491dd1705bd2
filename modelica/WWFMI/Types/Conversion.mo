within WWFMI.Types;
type Conversion = Real(unit = "g/(m3.d)") "Mass converted per volume and day";
