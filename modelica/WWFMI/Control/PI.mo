within WWFMI.Control;
block PI "PI controller with output limits and anti-windup"
  parameter Real K = 1 "Gain; negative if a higher output lowers the measurement";
  parameter Types.Duration Ti = 0.01 "Integral time";
  parameter Types.Duration Tt = Ti/2 "Time in which the integral follows a limited output";
  parameter Real yMin = 0 "Lowest output";
  parameter Real yMax = 1e9 "Highest output";

  Interfaces.RealInput setpoint "Wanted value"
    annotation(Placement(transformation(origin = {-120, 0}, extent = {{-20, -20}, {20, 20}})));
  Interfaces.RealInput measurement "Actual value"
    annotation(Placement(transformation(origin = {0, -120}, extent = {{-20, -20}, {20, 20}},
      rotation = 90)));
  Interfaces.RealOutput y "Signal to the actuator"
    annotation(Placement(transformation(origin = {110, 0}, extent = {{-10, -10}, {10, 10}})));

  Real integral(start = 0, fixed = true, stateSelect = StateSelect.always)
    "Integral part, which is the output when there is no error"
    annotation(Dialog(group = "Initialization", showStartAttribute = true));

protected
  Real wanted "Output before the limits";

initial equation
  assert(Ti > 0 and Tt > 0, "Set the controller's Ti and Tt above 0; both are in days.");
  assert(yMax > yMin, "Set the controller's yMax above its yMin.");

equation
  wanted = K*(setpoint - measurement) + integral;
  y = min(max(wanted, yMin), yMax);
  day*der(integral) = K*(setpoint - measurement)/Ti + (y - wanted)/Tt;

  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {0, 0, 127},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Text(extent = {{-70, -45}, {70, 45}}, textString = "PI"),
      Text(extent = {{-250, 110}, {250, 160}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p>While the output is at a limit, back-calculation keeps the integral from winding up.
<code>Ti</code> and <code>Tt</code> are in days.</p>
</html>"));
end PI;
