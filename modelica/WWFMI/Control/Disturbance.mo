within WWFMI.Control;
block Disturbance "Unknown deviation from a signal, for an estimator to find"
  parameter Types.Duration memory(min = 1e-6) = 0.2 "Time in which the deviation fades to 37 %";

  Interfaces.RealInput u "The signal as expected"
    annotation(Placement(transformation(origin = {-120, 0}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealOutput y "The signal with its deviation"
    annotation(Placement(transformation(origin = {110, 0}, extent = {{-10, -10}, {10, 10}})));

  Real deviation(unit = "1", start = 0, fixed = true, stateSelect = StateSelect.always)
    "Deviation from the expected, as a share of the usual";

equation
  day*der(deviation) = -deviation/memory;
  y = u + deviation;

  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {0, 0, 127},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Line(points = {{-80, 0}, {-50, 50}, {-20, -30}, {10, 20}, {40, -50}, {80, 0}},
        color = {0, 0, 127}),
      Text(extent = {{-200, 110}, {200, 160}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p>In a simulation the deviation stays 0. An estimator's <code>drift</code> on it makes it an
Ornstein-Uhlenbeck process. Unlike a random walk, that returns to the expected signal while the
sensors say nothing, and its uncertainty stays bounded.</p>
</html>"));
end Disturbance;
