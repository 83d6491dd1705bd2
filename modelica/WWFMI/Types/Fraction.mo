within WWFMI.Types;
type Fraction = Real(unit = "1", min = 0, max = 1) "Part of a whole";
