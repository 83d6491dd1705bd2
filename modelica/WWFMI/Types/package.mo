within WWFMI;
package Types "Quantities in the units of the field"
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95},
        fillColor = {248, 248, 248}, fillPattern = FillPattern.Solid),
      Text(extent = {{-90, -40}, {90, 40}}, textString = "g/m3")}),
    Documentation(info = "<html>
<p>Rates are per day, although the models' time is in seconds.</p>
</html>"));
end Types;
