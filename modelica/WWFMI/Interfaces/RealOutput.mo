within WWFMI.Interfaces;
connector RealOutput = output Real "Signal leaving a part"
  annotation(
    Icon(graphics = {
      Polygon(points = {{-100, 100}, {100, 0}, {-100, -100}}, lineColor = {0, 0, 127},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid)}),
    Diagram(graphics = {
      Polygon(points = {{-100, 100}, {100, 0}, {-100, -100}}, lineColor = {0, 0, 127},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Text(extent = {{120, -70}, {900, 70}}, textString = "%name", textColor = {0, 0, 127},
        horizontalAlignment = TextAlignment.Left)}));
