package Cases "Small models whose values are known in closed form"
end Cases;
