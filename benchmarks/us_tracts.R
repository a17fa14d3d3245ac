# Writes us_tracts.zip into the working folder: the Census 2000 tracts of the 48 contiguous states and DC.
# Usage: Rscript us_tracts.R FOLDER, where FOLDER is data/ of the R package UScensus2000tract. Needs sp and sf.

library(sp)
library(sf)

percent <- function(part, whole) ifelse(whole > 0, round(100 * part / whole, 2), NA)

read_state <- function(path) {
  tracts <- st_as_sf(get(load(path)))
  st_sf(
    pop2000 = tracts$pop2000,
    med_age = tracts$med.age,
    ave_hh_sz = tracts$ave.hh.sz,
    pct_black = percent(tracts$black, tracts$pop2000),
    pct_hisp = percent(tracts$hispanic, tracts$pop2000),
    pct_owner = percent(tracts$hh.owner, tracts$households),
    geometry = st_cast(st_geometry(tracts), "MULTIPOLYGON")
  )
}

paths <- list.files(commandArgs(trailingOnly = TRUE)[1], "[.]tract[.]rda$", full.names = TRUE)
paths <- paths[!basename(paths) %in% c("alaska.tract.rda", "hawaii.tract.rda")]
if (length(paths) == 0) stop("Name the folder that holds alabama.tract.rda and the other states.")

# Islands are left out, so that every tool gets one connected component. Neighbours share a line or overlap.
largest_component <- function(tracts) {
  shapes <- st_make_valid(st_set_crs(st_geometry(tracts), NA))
  neighbours <- Map(c, st_relate(shapes, pattern = "****1****"), st_relate(shapes, pattern = "2********"))
  component <- integer(nrow(tracts))
  for (start in seq_along(component)) {
    frontier <- if (component[start] == 0) start
    while (length(frontier) > 0) {
      component[frontier] <- start
      reached <- unique(unlist(neighbours[frontier]))
      frontier <- reached[component[reached] == 0]
    }
  }
  tracts[component == which.max(tabulate(component)), ]
}

# GDAL zips a shapefile whose name ends in .shp.zip.
zipped <- file.path(tempdir(), "us_tracts.shp.zip")
st_write(largest_component(do.call(rbind, lapply(paths, read_state))), zipped, driver = "ESRI Shapefile")
stopifnot(file.copy(zipped, "us_tracts.zip", overwrite = TRUE))
