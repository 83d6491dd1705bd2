within WWFMI.Control;
block Gain "Multiplies a signal by a constant"
  parameter Real k = 1 "Factor";

  Interfaces.RealInput u "Signal"
    annotation(Placement(transformation(origin = {-120, 0}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealOutput y "Product"
    annotation(Placement(transformation(origin = {110, 0}, extent = {{-10, -10}, {10, 10}})));

equation
  y = k*u;

  annotation(
    Icon(graphics = {
      Polygon(points = {{-100, -100}, {-100, 100}, {100, 0}}, lineColor = {0, 0, 127},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Text(extent = {{-90, -30}, {40, 30}}, textString = "%k"),
      Text(extent = {{-200, 110}, {200, 160}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p>Keeps one flow in proportion to another, such as the return sludge to the influent.</p>
</html>"));
end Gain;
