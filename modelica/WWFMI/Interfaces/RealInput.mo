within WWFMI.Interfaces;
connector RealInput = input Real "Signal entering a part"
  annotation(
    Icon(graphics = {
      Polygon(points = {{-100, 100}, {100, 0}, {-100, -100}}, lineColor = {0, 0, 127},
        fillColor = {0, 0, 127}, fillPattern = FillPattern.Solid)}),
    Diagram(graphics = {
      Polygon(points = {{-100, 100}, {100, 0}, {-100, -100}}, lineColor = {0, 0, 127},
        fillColor = {0, 0, 127}, fillPattern = FillPattern.Solid),
      Text(extent = {{-900, -70}, {-120, 70}}, textString = "%name", textColor = {0, 0, 127},
        horizontalAlignment = TextAlignment.Right)}));
