within WWFMI.Monod;
model Sensor "Measures one species"
  extends Hydraulics.BaseClasses.Sensor(final n = 3, y(unit = "g/m3"));

  parameter Species species = Species.C "Species to measure" annotation(Evaluate = true);

equation
  y = inlet.C[Integer(species)];

  annotation(
    Icon(graphics = {
      Text(extent = {{-60, -30}, {60, 30}}, textString = "C")}),
    Documentation(info = "<html>
<p>Connect it to any outlet, beside the part which that outlet feeds.</p>
</html>"));
end Sensor;
