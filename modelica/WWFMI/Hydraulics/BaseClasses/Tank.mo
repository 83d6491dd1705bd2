within WWFMI.Hydraulics.BaseClasses;
partial model Tank "Stirred, aerated tank of constant volume"
  parameter Integer n(min = 1) = 13 "Number of species" annotation(Evaluate = true);
  parameter Real V(unit = "m3", min = 1e-9) = 1000 "Volume";
  parameter Boolean useKLaInput = false "Take KLa from the connector instead of KLa_fixed"
    annotation(Evaluate = true, choices(checkBox = true), Dialog(group = "Aeration"));
  parameter Types.Rate KLa_fixed = 0 "Oxygen transfer coefficient, unless useKLaInput is set"
    annotation(Dialog(group = "Aeration", enable = not useKLaInput));
  parameter Types.Concentration S_O_sat = 8 "Oxygen at saturation"
    annotation(Dialog(group = "Aeration"));

  Interfaces.Inlet inlet(final n = n) "Feed"
    annotation(Placement(transformation(origin = {-100, 0}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.Outlet outlet(final n = n) "Overflow, which has the tank's contents"
    annotation(Placement(transformation(origin = {100, 0}, extent = {{-10, -10}, {10, 10}})));
  Interfaces.RealInput KLa_in(unit = "1/d", min = 0) if useKLaInput "Oxygen transfer coefficient"
    annotation(Placement(transformation(origin = {0, 100}, extent = {{-15, -15}, {15, 15}},
      rotation = -90)));
  Interfaces.RealOutput KLa(unit = "1/d", min = 0) "Oxygen transfer coefficient in effect";

protected
  Real transport[n] "Change of each concentration per day by inflow and outflow";
  Real available[n] "Concentrations as the reactions see them: never negative";

initial equation
  assert(V > 0, "The tank has no volume: set V above 0.");

equation
  connect(KLa_in, KLa);
  if not useKLaInput then
    KLa = KLa_fixed;
  end if;

  outlet.Q = inlet.Q;
  transport = inlet.Q/V*(inlet.C - outlet.C);
  for i in 1:n loop
    // Unlike max(C, 0), this has slope 1 at C = 0 in every compiler.
    available[i] = noEvent(if outlet.C[i] >= 0 then outlet.C[i] else 0);
  end for;

  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-90, -70}, {90, 50}}, lineColor = {190, 220, 240},
        fillColor = {190, 220, 240}, fillPattern = FillPattern.Solid),
      Line(points = {{-90, 70}, {-90, -70}, {90, -70}, {90, 70}}, color = {95, 95, 95},
        thickness = 0.5),
      Ellipse(extent = {{-60, -60}, {-50, -50}}, lineColor = {0, 100, 160},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid,
        visible = useKLaInput or KLa_fixed > 0),
      Ellipse(extent = {{-30, -47}, {-20, -37}}, lineColor = {0, 100, 160},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid,
        visible = useKLaInput or KLa_fixed > 0),
      Ellipse(extent = {{-5, -62}, {5, -52}}, lineColor = {0, 100, 160},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid,
        visible = useKLaInput or KLa_fixed > 0),
      Ellipse(extent = {{23, -45}, {33, -35}}, lineColor = {0, 100, 160},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid,
        visible = useKLaInput or KLa_fixed > 0),
      Ellipse(extent = {{51, -58}, {61, -48}}, lineColor = {0, 100, 160},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid,
        visible = useKLaInput or KLa_fixed > 0),
      Text(extent = {{-150, -115}, {150, -79}}, textString = "%name", textColor = {0, 0, 255})}),
    Documentation(info = "<html>
<p>A family's tank sets <code>outlet.C</code> to its states and adds its reactions and the oxygen
transfer to <code>transport</code>.</p>
</html>"));
end Tank;
