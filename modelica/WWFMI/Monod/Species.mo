within WWFMI.Monod;
type Species = enumeration(
    X "Biomass",
    S "Substrate",
    C "Dissolved oxygen")
  "The species of the Monod family, in the order of a connector's C";
