within WWFMI.Control;
block DailyCycle "Signal around 1 that repeats each day"
  parameter Integer n(min = 1) = 2 "Number of harmonics" annotation(Evaluate = true);
  parameter Real cosine[n] = zeros(n) "Weight of the cosine with 1, 2, ... periods a day";
  parameter Real sine[n] = zeros(n) "Weight of the sine with 1, 2, ... periods a day";

  Interfaces.RealOutput y "Signal"
    annotation(Placement(transformation(origin = {110, 0}, extent = {{-10, -10}, {10, 10}})));

protected
  constant Real turn = 6.283185307179586 "2 pi";
  constant Types.Rate daily = 1 "Frequency of the first harmonic";
  Real angle = turn*daily*time/day "Time of day";
  Real harmonics[n] "The part of each harmonic";

equation
  for k in 1:n loop
    harmonics[k] = cosine[k]*cos(k*angle) + sine[k]*sin(k*angle);
  end for;
  y = 1 + sum(harmonics);

  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {0, 0, 127},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Line(points = {{-80, 0}, {-40, -70}, {0, 70}, {40, 20}, {60, 40}, {80, 0}},
        color = {0, 0, 127}, smooth = Smooth.Bezier),
      Text(extent = {{-200, 110}, {200, 160}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p>Time 0 is midnight. A study whose data have dates needs
<code>source.origin = \"midnight\"</code>.</p>
</html>"));
end DailyCycle;
