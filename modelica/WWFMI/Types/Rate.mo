within WWFMI.Types;
type Rate = Real(unit = "1/d", min = 0) "First-order rate";
