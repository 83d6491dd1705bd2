within WWFMI.Hydraulics.BaseClasses;
partial model Clarifier "Divides a feed into effluent, return sludge and waste sludge"
  parameter Integer n(min = 1) = 13 "Number of species" annotation(Evaluate = true);

  Interfaces.Inlet inlet(final n = n) "Feed"
    annotation(Placement(transformation(origin = {-100, 0}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.Outlet effluent(final n = n) "Clarified water"
    annotation(Placement(transformation(origin = {100, 50}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.Outlet recycle(final n = n) "Return sludge"
    annotation(Placement(transformation(origin = {-30, -100}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.Outlet waste(final n = n) "Waste sludge"
    annotation(Placement(transformation(origin = {30, -100}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealInput Q_r(unit = "m3/d", min = 0) "Flow of return sludge"
    annotation(Placement(transformation(origin = {-50, 100}, extent = {{-15, -15}, {15, 15}},
      rotation = -90)));
  Interfaces.RealInput Q_w(unit = "m3/d", min = 0) "Flow of waste sludge"
    annotation(Placement(transformation(origin = {50, 100}, extent = {{-15, -15}, {15, 15}},
      rotation = -90)));

equation
  recycle.Q = Q_r;
  waste.Q = Q_w;
  effluent.Q = inlet.Q - Q_r - Q_w;
  waste.C = recycle.C;
  assert(noEvent(effluent.Q > -trickle),
    "More sludge is drawn than the feed supplies: lower Q_r or Q_w.", AssertionLevel.warning);

  annotation(
    Icon(graphics = {
      Polygon(points = {{-90, 70}, {90, 70}, {90, -40}, {40, -90}, {-40, -90}, {-90, -40}},
        lineColor = {95, 95, 95}, fillColor = {190, 220, 240}, fillPattern = FillPattern.Solid),
      Polygon(points = {{-90, -40}, {90, -40}, {40, -90}, {-40, -90}}, lineColor = {95, 95, 95},
        fillColor = {150, 110, 70}, fillPattern = FillPattern.Solid),
      Text(extent = {{70, -105}, {270, -69}}, textString = "%name", textColor = {0, 0, 255},
        horizontalAlignment = TextAlignment.Left)}),
    Documentation(info = "<html>
<p>The two sludge flows are pumped, and the rest overflows.</p>
</html>"));
end Clarifier;
