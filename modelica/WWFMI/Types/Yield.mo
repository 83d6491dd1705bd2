within WWFMI.Types;
type Yield = Real(unit = "1", min = 0.01, max = 1) "Mass formed per mass used";
