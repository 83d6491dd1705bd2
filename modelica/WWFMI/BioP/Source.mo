within WWFMI.BioP;
model Source "Water whose flow and composition are signals"
  Interfaces.RealInput Q(unit = "m3/d", min = 0) "Flow"
    annotation(Placement(transformation(origin = {-100, 240}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput S_F(unit = "g/m3", min = 0) "Readily biodegradable COD"
    annotation(Placement(transformation(origin = {-100, 160}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput S_A(unit = "g/m3", min = 0) "Volatile fatty acids, as COD"
    annotation(Placement(transformation(origin = {-100, 80}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput S_NH(unit = "g/m3", min = 0) "Ammonium and ammonia, as N"
    annotation(Placement(transformation(origin = {-100, 0}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput S_NO(unit = "g/m3", min = 0) "Nitrate and nitrite, as N"
    annotation(Placement(transformation(origin = {-100, -80}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput S_PO(unit = "g/m3", min = 0) "Phosphate, as P"
    annotation(Placement(transformation(origin = {-100, -160}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput S_O(unit = "g/m3", min = 0) "Dissolved oxygen"
    annotation(Placement(transformation(origin = {-100, -240}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.Outlet outlet(final n = 6) "The water"
    annotation(Placement(transformation(origin = {100, 0}, extent = {{-10, -10}, {10, 10}})));

equation
  outlet.Q = Q;
  outlet.C = {S_F, S_A, S_NH, S_NO, S_PO, S_O};

  annotation(
    Diagram(coordinateSystem(extent = {{-100, -280}, {100, 280}})),
    Icon(coordinateSystem(extent = {{-100, -280}, {100, 280}}), graphics = {
      Rectangle(extent = {{-90, -280}, {90, 280}}, lineColor = {0, 100, 160},
        fillColor = {190, 220, 240}, fillPattern = FillPattern.Solid),
      Text(extent = {{-75, -25}, {75, 25}}, textString = "PO4"),
      Text(extent = {{-150, 290}, {150, 326}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p>Connect a plant's inputs here, to make its influent the inputs of an FMU.</p>
</html>"));
end Source;
