within WWFMI.ASM1;
model Source "Water whose flow and composition are signals"
  Interfaces.RealInput Q(unit = "m3/d", min = 0) "Flow"
    annotation(Placement(transformation(origin = {-100, 520}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput S_I(unit = "g/m3", min = 0) "Soluble inert COD"
    annotation(Placement(transformation(origin = {-100, 440}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput S_S(unit = "g/m3", min = 0) "Readily biodegradable COD"
    annotation(Placement(transformation(origin = {-100, 360}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput X_I(unit = "g/m3", min = 0) "Particulate inert COD"
    annotation(Placement(transformation(origin = {-100, 280}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput X_S(unit = "g/m3", min = 0) "Slowly biodegradable COD"
    annotation(Placement(transformation(origin = {-100, 200}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput X_BH(unit = "g/m3", min = 0) "Heterotrophs, as COD"
    annotation(Placement(transformation(origin = {-100, 120}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput X_BA(unit = "g/m3", min = 0) "Autotrophs, as COD"
    annotation(Placement(transformation(origin = {-100, 40}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput X_P(unit = "g/m3", min = 0) "Inert products of decay, as COD"
    annotation(Placement(transformation(origin = {-100, -40}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput S_O(unit = "g/m3", min = 0) "Dissolved oxygen"
    annotation(Placement(transformation(origin = {-100, -120}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput S_NO(unit = "g/m3", min = 0) "Nitrate and nitrite, as N"
    annotation(Placement(transformation(origin = {-100, -200}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput S_NH(unit = "g/m3", min = 0) "Ammonium and ammonia, as N"
    annotation(Placement(transformation(origin = {-100, -280}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput S_ND(unit = "g/m3", min = 0) "Soluble biodegradable organic N"
    annotation(Placement(transformation(origin = {-100, -360}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput X_ND(unit = "g/m3", min = 0) "Particulate biodegradable organic N"
    annotation(Placement(transformation(origin = {-100, -440}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput S_ALK(unit = "mol/m3", min = 0) "Alkalinity"
    annotation(Placement(transformation(origin = {-100, -520}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.Outlet outlet(final n = 13) "The water"
    annotation(Placement(transformation(origin = {100, 0}, extent = {{-10, -10}, {10, 10}})));

equation
  outlet.Q = Q;
  outlet.C = {S_I, S_S, X_I, X_S, X_BH, X_BA, X_P, S_O, S_NO, S_NH, S_ND, X_ND, S_ALK};

  annotation(
    Icon(coordinateSystem(extent = {{-100, -560}, {100, 560}}), graphics = {
      Rectangle(extent = {{-100, -560}, {100, 560}}, lineColor = {0, 100, 160},
        fillColor = {190, 220, 240}, fillPattern = FillPattern.Solid),
      Text(extent = {{-70, 502}, {80, 538}}, textString = "Q",
        horizontalAlignment = TextAlignment.Left),
      Text(extent = {{-70, 422}, {80, 458}}, textString = "S_I",
        horizontalAlignment = TextAlignment.Left),
      Text(extent = {{-70, 342}, {80, 378}}, textString = "S_S",
        horizontalAlignment = TextAlignment.Left),
      Text(extent = {{-70, 262}, {80, 298}}, textString = "X_I",
        horizontalAlignment = TextAlignment.Left),
      Text(extent = {{-70, 182}, {80, 218}}, textString = "X_S",
        horizontalAlignment = TextAlignment.Left),
      Text(extent = {{-70, 102}, {80, 138}}, textString = "X_BH",
        horizontalAlignment = TextAlignment.Left),
      Text(extent = {{-70, 22}, {80, 58}}, textString = "X_BA",
        horizontalAlignment = TextAlignment.Left),
      Text(extent = {{-70, -58}, {80, -22}}, textString = "X_P",
        horizontalAlignment = TextAlignment.Left),
      Text(extent = {{-70, -138}, {80, -102}}, textString = "S_O",
        horizontalAlignment = TextAlignment.Left),
      Text(extent = {{-70, -218}, {80, -182}}, textString = "S_NO",
        horizontalAlignment = TextAlignment.Left),
      Text(extent = {{-70, -298}, {80, -262}}, textString = "S_NH",
        horizontalAlignment = TextAlignment.Left),
      Text(extent = {{-70, -378}, {80, -342}}, textString = "S_ND",
        horizontalAlignment = TextAlignment.Left),
      Text(extent = {{-70, -458}, {80, -422}}, textString = "X_ND",
        horizontalAlignment = TextAlignment.Left),
      Text(extent = {{-70, -538}, {80, -502}}, textString = "S_ALK",
        horizontalAlignment = TextAlignment.Left),
      Text(extent = {{-150, 570}, {150, 610}}, textString = "%name", textColor = {0, 0, 255})}),
    Diagram(coordinateSystem(extent = {{-100, -560}, {100, 560}})),
    Documentation(info = "<html>
<p>Connect its inputs to inputs of the plant, so that an exported FMU can be driven by recorded
influent.</p>
</html>"));
end Source;
