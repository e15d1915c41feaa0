# Krige every month in SITES onto GRID with gstat, choosing among the variograms that automap tries.
# Usage: Rscript gstat_maps.R SITES.csv GRID.csv. Prints the seconds taken, without start-up.
suppressMessages({ library(sp); library(gstat) })
files <- commandArgs(trailingOnly = TRUE)
sites <- read.csv(files[1])
grid <- SpatialPoints(read.csv(files[2]))
models <- data.frame(
  name = c("Sph", "Exp", rep("Ste", 22)),
  kappa = c(0, 0, 0.05, seq(0.2, 2, 0.1), 5, 10)
)

krige_month <- function(month) {
  coordinates(month) <- ~ x + y
  diagonal <- sqrt(sum(apply(bbox(month), 1, diff)^2))
  edges <- 0.35 * diagonal * c(2, 4, 6, 9, 12, 15, 25, 35, 50, 65, 80, 100) / 100
  repeat {
    bins <- variogram(value ~ 1, month, boundaries = edges)
    if (all(bins$np >= 5) || length(edges) == 1) break
    edges <- edges[-1]
  }
  nugget <- min(bins$gamma)
  sill <- mean(c(max(bins$gamma), median(bins$gamma)))
  fits <- Map(function(name, kappa) {
    start <- vgm(sill - nugget, name, diagonal / 10, nugget, kappa = kappa)
    tryCatch(fit.variogram(bins, start, debug.level = 0), error = function(e) NULL)
  }, models$name, models$kappa)
  fits <- Filter(function(fit) !is.null(fit) && all(fit$psill >= 0, fit$range >= 0), fits)
  best <- fits[[which.min(sapply(fits, attr, "SSErr"))]]
  krige(value ~ 1, month, grid, best, debug.level = 0)$var1.pred
}

seconds <- system.time(suppressWarnings(lapply(split(sites, sites$month), krige_month)))
cat(seconds[["elapsed"]], "\n")
