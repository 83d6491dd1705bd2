within WWFMI.Nitrification;
model Source "Mixed liquor without oxygen, of constant flow and varying ammonium"
  parameter Types.Flow Q = 50000 "Flow, with all recycles";
  parameter Types.Concentration S_NH = 12 "Usual ammonium, as N";

  Interfaces.RealInput strength(unit = "1") "Ammonium relative to the usual"
    annotation(Placement(transformation(origin = {-110, 0}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.Outlet outlet(final n = 2) "The water"
    annotation(Placement(transformation(origin = {100, 0}, extent = {{-10, -10}, {10, 10}})));

equation
  outlet.Q = Q;
  outlet.C = {0, S_NH*strength};

  annotation(
    Icon(graphics = {
      Ellipse(extent = {{-90, -90}, {90, 90}}, lineColor = {0, 100, 160},
        fillColor = {190, 220, 240}, fillPattern = FillPattern.Solid),
      Text(extent = {{-75, -25}, {75, 25}}, textString = "NH4"),
      Text(extent = {{-150, 100}, {150, 136}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p>Stands for the outflow of the anoxic zones.</p>
</html>"));
end Source;
