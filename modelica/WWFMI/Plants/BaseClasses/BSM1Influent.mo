within WWFMI.Plants.BaseClasses;
partial model BSM1Influent "ASM1 influent as inputs of a plant"
  Interfaces.RealInput Q_in(unit = "m3/d", min = 0, nominal = 18446, start = 18446)
    "Influent: flow"
    annotation(Placement(transformation(origin = {-320, 104}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 91}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput S_I_in(unit = "g/m3", min = 0, nominal = 30, start = 30)
    "Influent: soluble inert COD"
    annotation(Placement(transformation(origin = {-320, 88}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 77}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput S_S_in(unit = "g/m3", min = 0, nominal = 70, start = 69.5)
    "Influent: readily biodegradable COD"
    annotation(Placement(transformation(origin = {-320, 72}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 63}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput X_I_in(unit = "g/m3", min = 0, nominal = 50, start = 51.2)
    "Influent: particulate inert COD"
    annotation(Placement(transformation(origin = {-320, 56}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 49}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput X_S_in(unit = "g/m3", min = 0, nominal = 200, start = 202.32)
    "Influent: slowly biodegradable COD"
    annotation(Placement(transformation(origin = {-320, 40}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 35}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput X_BH_in(unit = "g/m3", min = 0, nominal = 30, start = 28.17)
    "Influent: heterotrophs, as COD"
    annotation(Placement(transformation(origin = {-320, 24}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 21}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput X_BA_in(unit = "g/m3", min = 0, nominal = 1, start = 0)
    "Influent: autotrophs, as COD"
    annotation(Placement(transformation(origin = {-320, 8}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, 7}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput X_P_in(unit = "g/m3", min = 0, nominal = 1, start = 0)
    "Influent: inert products of decay, as COD"
    annotation(Placement(transformation(origin = {-320, -8}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, -7}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput S_O_in(unit = "g/m3", min = 0, nominal = 1, start = 0)
    "Influent: dissolved oxygen"
    annotation(Placement(transformation(origin = {-320, -24}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, -21}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput S_NO_in(unit = "g/m3", min = 0, nominal = 1, start = 0)
    "Influent: nitrate and nitrite, as N"
    annotation(Placement(transformation(origin = {-320, -40}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, -35}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput S_NH_in(unit = "g/m3", min = 0, nominal = 30, start = 31.56)
    "Influent: ammonium and ammonia, as N"
    annotation(Placement(transformation(origin = {-320, -56}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, -49}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput S_ND_in(unit = "g/m3", min = 0, nominal = 7, start = 6.95)
    "Influent: soluble biodegradable organic N"
    annotation(Placement(transformation(origin = {-320, -72}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, -63}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput X_ND_in(unit = "g/m3", min = 0, nominal = 10, start = 10.59)
    "Influent: particulate biodegradable organic N"
    annotation(Placement(transformation(origin = {-320, -88}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, -77}, extent = {{-5, -5}, {5, 5}})));
  Interfaces.RealInput S_ALK_in(unit = "mol/m3", min = 0, nominal = 7, start = 7)
    "Influent: alkalinity"
    annotation(Placement(transformation(origin = {-320, -104}, extent = {{-5, -5}, {5, 5}}),
      iconTransformation(origin = {-105, -91}, extent = {{-5, -5}, {5, 5}})));
  ASM1.Source influent "Raw wastewater"
    annotation(Placement(transformation(origin = {-270, 0}, extent = {{-20, -112}, {20, 112}})));

equation
  connect(Q_in, influent.Q)
    annotation(Line(points = {{-320, 104}, {-290, 104}}, color = {0, 0, 127}));
  connect(S_I_in, influent.S_I)
    annotation(Line(points = {{-320, 88}, {-290, 88}}, color = {0, 0, 127}));
  connect(S_S_in, influent.S_S)
    annotation(Line(points = {{-320, 72}, {-290, 72}}, color = {0, 0, 127}));
  connect(X_I_in, influent.X_I)
    annotation(Line(points = {{-320, 56}, {-290, 56}}, color = {0, 0, 127}));
  connect(X_S_in, influent.X_S)
    annotation(Line(points = {{-320, 40}, {-290, 40}}, color = {0, 0, 127}));
  connect(X_BH_in, influent.X_BH)
    annotation(Line(points = {{-320, 24}, {-290, 24}}, color = {0, 0, 127}));
  connect(X_BA_in, influent.X_BA)
    annotation(Line(points = {{-320, 8}, {-290, 8}}, color = {0, 0, 127}));
  connect(X_P_in, influent.X_P)
    annotation(Line(points = {{-320, -8}, {-290, -8}}, color = {0, 0, 127}));
  connect(S_O_in, influent.S_O)
    annotation(Line(points = {{-320, -24}, {-290, -24}}, color = {0, 0, 127}));
  connect(S_NO_in, influent.S_NO)
    annotation(Line(points = {{-320, -40}, {-290, -40}}, color = {0, 0, 127}));
  connect(S_NH_in, influent.S_NH)
    annotation(Line(points = {{-320, -56}, {-290, -56}}, color = {0, 0, 127}));
  connect(S_ND_in, influent.S_ND)
    annotation(Line(points = {{-320, -72}, {-290, -72}}, color = {0, 0, 127}));
  connect(X_ND_in, influent.X_ND)
    annotation(Line(points = {{-320, -88}, {-290, -88}}, color = {0, 0, 127}));
  connect(S_ALK_in, influent.S_ALK)
    annotation(Line(points = {{-320, -104}, {-290, -104}}, color = {0, 0, 127}));

  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-100, -100}, {100, 100}}, lineColor = {95, 95, 95},
        fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{-80, -30}, {10, 30}}, lineColor = {95, 95, 95},
        fillColor = {190, 220, 240}, fillPattern = FillPattern.Solid),
      Polygon(points = {{30, 30}, {80, 30}, {80, -10}, {55, -35}, {30, -10}},
        lineColor = {95, 95, 95}, fillColor = {190, 220, 240}, fillPattern = FillPattern.Solid),
      Line(points = {{10, 0}, {30, 0}}, color = {0, 100, 160}, thickness = 0.5),
      Line(points = {{55, -35}, {55, -55}, {-60, -55}, {-60, -30}}, color = {150, 110, 70},
        thickness = 0.5),
      Text(extent = {{-150, 105}, {150, 141}}, textString = "%name", textColor = {0, 0, 255})}),
    Diagram(coordinateSystem(extent = {{-370, -160}, {350, 190}})),
    Documentation(info = "<html>
<p>The flow and the 13 species, starting at the benchmark's average influent. Connect
<code>influent.outlet</code> to the plant.</p>
</html>"));
end BSM1Influent;
