within WWFMI.BioP;
model QuadraticPH "pH as a quadratic in fatty acids, ammonium, nitrate and phosphate"
  extends Hydraulics.BaseClasses.Sensor(final n = 6, y(unit = "1"));
  parameter Real alpha0(unit = "1") = 8.784 "pH without any of the four";
  parameter Real alpha[4](each unit = "m3/g") = {-0.1567, 0.005642, -0.005978, -0.1851}
    "Factors of S_A, S_NH, S_NO and S_PO";
  parameter Real beta[4](each unit = "m6/g2") = {0.002967, 0.0003968, -0.000352, 0.004087}
    "Factors of their squares";
  parameter Real gamma[6](each unit = "m6/g2") =
    {-0.0004804, -0.009956, 0.006786, -0.001333, -0.0005824, 0.002809}
    "Factors of the products of the first and second, first and third, ... third and fourth";

protected
  Real theta[4](each unit = "g/m3") = inlet.C[2:5] "S_A, S_NH, S_NO and S_PO";

equation
  y = alpha0 + sum(alpha[i]*theta[i] + beta[i]*theta[i]*theta[i] for i in 1:4)
    + theta[1]*(gamma[1]*theta[2] + gamma[2]*theta[3] + gamma[3]*theta[4])
    + theta[2]*(gamma[4]*theta[3] + gamma[5]*theta[4]) + theta[3]*gamma[6]*theta[4];

  annotation(
    defaultComponentName = "probe",
    Icon(graphics = {
      Text(extent = {{-60, -28}, {60, 28}}, textString = "pH")}),
    Documentation(info = "<html>
<p>Equation 5 of Nair et al., who do not give their factors. These are fitted to simulated cycles of
<a href=\"modelica://WWFMI.Plants.BioPBatchChargeBalance\">BioPBatchChargeBalance</a>. They hold
for that water and air alone, so fit your own to your plant.</p>
</html>"));
end QuadraticPH;
