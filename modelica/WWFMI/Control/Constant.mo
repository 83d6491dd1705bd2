within WWFMI.Control;
block Constant "Constant signal"
  parameter Real k = 0 "Value";

  Interfaces.RealOutput y "Signal"
    annotation(Placement(transformation(origin = {110, 0}, extent = {{-10, -10}, {10, 10}})));

equation
  y = k;

  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {0, 0, 127},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Text(extent = {{-90, -35}, {90, 35}}, textString = "%k"),
      Text(extent = {{-200, 110}, {200, 160}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p>Drives a pump, a setpoint or any other input that does not change.</p>
</html>"));
end Constant;
