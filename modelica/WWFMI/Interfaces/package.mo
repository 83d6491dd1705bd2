within WWFMI;
package Interfaces "Connectors"
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95},
        fillColor = {248, 248, 248}, fillPattern = FillPattern.Solid),
      Ellipse(extent = {{-70, -25}, {-20, 25}}, lineColor = {0, 100, 160},
        fillColor = {0, 100, 160}, fillPattern = FillPattern.Solid),
      Ellipse(extent = {{20, -25}, {70, 25}}, lineColor = {0, 100, 160},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Line(points = {{-20, 0}, {20, 0}}, color = {0, 100, 160})}),
    Documentation(info = "<html>
<p>Water flows from an Outlet to an Inlet. An Outlet feeds one part, and any number of sensors. To
divide a stream use a Splitter: two parts on one Outlet would each get the whole flow.</p>
</html>"));
end Interfaces;
