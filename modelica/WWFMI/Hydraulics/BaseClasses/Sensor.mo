within WWFMI.Hydraulics.BaseClasses;
partial model Sensor "Reads a stream without drawing from it"
  parameter Integer n(min = 1) = 13 "Number of species" annotation(Evaluate = true);

  Interfaces.Inlet inlet(final n = n) "Stream to measure"
    annotation(Placement(transformation(origin = {-100, 0}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealOutput y "Reading"
    annotation(Placement(transformation(origin = {100, 0}, extent = {{-20, -20}, {20, 20}})));

  annotation(
    Icon(graphics = {
      Line(points = {{-100, 0}, {-70, 0}}, color = {0, 100, 160}),
      Line(points = {{70, 0}, {100, 0}}, color = {0, 0, 127}),
      Ellipse(extent = {{-70, -70}, {70, 70}}, lineColor = {95, 95, 95},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid)}),
    Documentation(info = "<html>
<p>Sensors are ideal: without noise, lag or limits.</p>
</html>"));
end Sensor;
