"""Made-up print, which both networks are trained on."""
