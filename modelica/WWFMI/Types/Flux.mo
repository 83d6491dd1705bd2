within WWFMI.Types;
type Flux = enumeration(
    Takacs "As in the benchmark: the smaller of two layers' own fluxes",
    Godunov "Monotone in both layers, which suits state estimation")
  "Settling flux between two layers of a settler";
