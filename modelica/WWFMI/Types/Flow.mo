within WWFMI.Types;
type Flow = Real(unit = "m3/d", min = 0) "Volume flow";
