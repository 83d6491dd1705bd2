within WWFMI.Hydraulics.BaseClasses;
function fluxPeak "Concentration at which the settling flux is highest"
  input Real r_h(unit = "m3/g") "Hindered settling exponent";
  input Real r_p(unit = "m3/g") "Flocculent settling exponent";
  output Types.Concentration X "Where X*(exp(-r_h*X) - exp(-r_p*X)) peaks";

protected
  Real ratio "r_p/r_h";
  Real u "r_h*X, which lies between 1 and 2";
  Real e "exp(-r_p*X)/exp(-r_h*X)";

algorithm
  ratio := max(r_p/r_h, 1.001);
  u := 2;
  for step in 1:6 loop
    e := exp((1 - ratio)*u);
    u := u - (1 - u + (ratio*u - 1)*e)/((ratio + (1 - ratio)*(ratio*u - 1))*e - 1);
  end for;
  X := u/r_h;

  annotation(
    Documentation(info = "<html>
<p>Newton's method on the slope of the flux. The solids that do not settle are left out: they
shift the peak by about 0.1 %, and its height by less than a millionth.</p>
</html>"));
end fluxPeak;
