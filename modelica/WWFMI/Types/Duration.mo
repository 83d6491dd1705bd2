within WWFMI.Types;
type Duration = Real(unit = "d", min = 0) "Length of time";
