within WWFMI.Hydraulics;
model FlowSensor "Measures the flow"
  extends BaseClasses.Sensor(y(unit = "m3/d"));

equation
  y = inlet.Q;

  annotation(
    Icon(graphics = {
      Text(extent = {{-60, -30}, {60, 30}}, textString = "Q")}),
    Documentation(info = "<html>
<p>Connect it to any outlet, beside the part which that outlet feeds.</p>
</html>"));
end FlowSensor;
