within WWFMI.Types;
type Velocity = Real(unit = "m/d", min = 0) "Velocity";
