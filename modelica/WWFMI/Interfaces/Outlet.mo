within WWFMI.Interfaces;
connector Outlet "Water leaving a part"
  parameter Integer n(min = 1) = 13 "Number of species" annotation(Evaluate = true);
  output Types.Flow Q "Flow";
  output Real C[n] "Concentrations in the family's order: g/m3, alkalinity in mol/m3";

  annotation(
    defaultComponentName = "outlet",
    Icon(graphics = {
      Ellipse(extent = {{-100, -100}, {100, 100}}, lineColor = {0, 100, 160},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid)}),
    Diagram(graphics = {
      Ellipse(extent = {{-50, -50}, {50, 50}}, lineColor = {0, 100, 160},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Text(extent = {{-200, 60}, {200, 120}}, textString = "%name", textColor = {0, 0, 255})}));
end Outlet;
