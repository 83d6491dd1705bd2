within Cases;
package Modifiers
  import Cases.Parts.*;

  model Nested
    Decay a(k = 3, x(start = 2));
  end Nested;

  model Dotted
    Decay b(x.start = 2);
    Reactor tank(p.mu = 0.5, p.K = 4, x.start = 4);
  end Dotted;

  model OuterWins
    model Middle
      extends Decay(k = 2, x(start = 5));
    end Middle;
    model Box
      Middle m(k = 3);
    end Box;
    Box box(m.k = 4);
  end OuterWins;

  model ModifierScope
    parameter Real k = 9;
    Decay a(k = 2*k, x(start = k));
  end ModifierScope;

  model ShortClass
    parameter Real rate = 5;
    model Fast = Decay(k = rate, x.start = 2);
    Fast a, b(k = 7);
  end ShortClass;

  model ComponentArray
    parameter Real rates[3] = {2, 3, 4};
    Decay a[3](k = rates, x(start = {1, 2, 3}));
    Decay b[2](each k = 5, each x.start = 2);
    Real total = sum(a.x) + a[end].k + sum(a[1:2].k);
  end ComponentArray;

  model SharedRecord
    parameter Kinetics q(mu = 3);
    Reactor a(p = q), b(p = q);
  end SharedRecord;

  model RecordConstructor
    Reactor a(p = Kinetics(mu = 4)), b(p = Kinetics(2, 3));
  end RecordConstructor;

  model RecordArray
    parameter Kinetics sets[2] = {Kinetics(mu = 1), Kinetics(mu = 2, K = 1)};
    Reactor tanks[2](p = sets);
  end RecordArray;

  model ExtendedRecord
    record Cold
      extends Kinetics(mu = 0.25);
    end Cold;
    parameter Cold cold;
    Reactor a(p = cold);
  end ExtendedRecord;

  model RedeclaredComponent
    Holder kept(redeclare SquareDecay part);
    Holder changed(redeclare SquareDecay part(k = 5));
  end RedeclaredComponent;

  model Constrained
    model Box
      replaceable Decay part(x(start = 8)) constrainedby Decay(k = 4);
    end Box;
    Box plain, swapped(redeclare SquareDecay part);
  end Constrained;

  model RedeclaredClass
    model Box
      replaceable model Part = Decay;
      Part part(k = 2);
    end Box;
    extends Box(redeclare model Part = SquareDecay(x(start = 4)));
  end RedeclaredClass;

  model RedeclaredPackage
    package Fast
      extends Slow(k = 5, n = 2);
    end Fast;
    package Square
      extends Slow(k = 3);
      redeclare function rate
        input Real x;
        output Real r;
      algorithm
        r := k*x*x;
      end rate;
    end Square;
    MediumTank a, b(redeclare package Medium = Fast), c(redeclare package Medium = Square);
  end RedeclaredPackage;

  model InnerOuter
    model User
      outer parameter Kinetics kinetics;
      Real y = kinetics.K;
    end User;
    model Box
      User user;
    end Box;
    inner parameter Kinetics kinetics(mu = 4);
    Box box;
  end InnerOuter;

  model Imports
    import P = Cases.Parts;
    import Cases.Parts.Slow.{k, rate};
    P.Decay a(k = rate(3) + k + .Cases.Parts.Slow.k);
  end Imports;
end Modifiers;
