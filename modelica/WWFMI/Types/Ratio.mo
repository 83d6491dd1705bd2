within WWFMI.Types;
type Ratio = Real(unit = "1", min = 0) "Ratio of like quantities";
