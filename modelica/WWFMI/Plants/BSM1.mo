within WWFMI.Plants;
model BSM1 "Benchmark Simulation Model No. 1, open loop"
  extends BaseClasses.BSM1Layout(
    tank1(S_I(start = 30), S_S(start = 2.8082), X_I(start = 1149.1252), X_S(start = 82.1349),
      X_BH(start = 2551.7658), X_BA(start = 148.3894), X_P(start = 448.8519),
      S_O(start = 0.0042984), S_NO(start = 5.3699), S_NH(start = 7.9179), S_ND(start = 1.2166),
      X_ND(start = 5.2849), S_ALK(start = 4.9277)),
    tank2(S_I(start = 30), S_S(start = 1.4588), X_I(start = 1149.1252), X_S(start = 76.3862),
      X_BH(start = 2553.3851), X_BA(start = 148.3091), X_P(start = 449.5227),
      S_O(start = 6.3132e-05), S_NO(start = 3.662), S_NH(start = 8.3444), S_ND(start = 0.88206),
      X_ND(start = 5.0291), S_ALK(start = 5.0802)),
    tank3(S_I(start = 30), S_S(start = 1.1495), X_I(start = 1149.1252), X_S(start = 64.8549),
      X_BH(start = 2557.1314), X_BA(start = 148.9413), X_P(start = 450.4183), S_O(start = 1.7184),
      S_NO(start = 6.5409), S_NH(start = 5.5479), S_ND(start = 0.82889), X_ND(start = 4.3924),
      S_ALK(start = 4.6748)),
    tank4(S_I(start = 30), S_S(start = 0.99532), X_I(start = 1149.1252), X_S(start = 55.694),
      X_BH(start = 2559.1826), X_BA(start = 149.5271), X_P(start = 451.3147), S_O(start = 2.4289),
      S_NO(start = 9.299), S_NH(start = 2.9674), S_ND(start = 0.76679), X_ND(start = 3.879),
      S_ALK(start = 4.2935)),
    tank5(S_I(start = 30), S_S(start = 0.88949), X_I(start = 1149.1252), X_S(start = 49.3056),
      X_BH(start = 2559.3436), X_BA(start = 149.7971), X_P(start = 452.2111),
      S_O(start = 0.49094), S_NO(start = 10.4152), S_NH(start = 1.7333), S_ND(start = 0.68828),
      X_ND(start = 3.5272), S_ALK(start = 4.1256)),
    settler(TSS(start = {12.4969, 18.1132, 29.5402, 68.9781, 356.0747, 356.0747, 356.0747,
      356.0747, 356.0747, 6393.9844}), S_I(each start = 30), S_S(each start = 0.88949),
      S_O(each start = 0.49094), S_NO(each start = 10.4152), S_NH(each start = 1.7333),
      S_ND(each start = 0.68828), S_ALK(each start = 4.1256)));

  Interfaces.RealInput Q_a(unit = "m3/d", min = 0, nominal = 50000, start = 55338)
    "Internal recycle flow"
    annotation(Placement(transformation(origin = {40, 100}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-30, -105}, extent = {{-5, -5}, {5, 5}}, rotation = 90)));
  Interfaces.RealInput KLa5(unit = "1/d", min = 0, nominal = 100, start = 84)
    "Oxygen transfer coefficient of tank 5"
    annotation(Placement(transformation(origin = {40, 70}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {30, -105}, extent = {{-5, -5}, {5, 5}}, rotation = 90)));

equation
  connect(Q_a, recyclePump.Q)
    annotation(Line(points = {{40, 100}, {120, 100}, {120, 10}}, color = {0, 0, 127}));
  connect(KLa5, tank5.KLa_in)
    annotation(Line(points = {{40, 70}, {70, 70}, {70, 20}}, color = {0, 0, 127}));

  annotation(
    experiment(StopTime = 1209600, Interval = 900, Tolerance = 1e-6),
    Diagram(coordinateSystem(extent = {{-370, -160}, {350, 190}})),
    Documentation(info = "<html>
<p>The IWA benchmark plant: two anoxic and three aerated ASM1 tanks and a settler of ten layers,
145 states in all. It starts at the steady state that belongs to the start values of its
inputs.</p>
<p>The tanks and pipes are in <a
href=\"modelica://WWFMI.Plants.BaseClasses.BSM1Layout\">BaseClasses.BSM1Layout</a>; open that
class to add or remove parts. For state estimation set <code>settler.flux</code> to Godunov.</p>
</html>"));
end BSM1;
