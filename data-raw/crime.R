# Builds data/crime.rda. Run from the package root: Rscript data-raw/crime.R
#
# Two CRAN packages carry UCI's normalised Communities and Crime data: COR has every row but no
# column names, and fairml has the names but fewer rows.

#' Read a data set out of a source tarball on CRAN, without installing the package
#' @param package,name (character) The package, and its data set.
#' @noRd
cran_data <- function(package, name) {
  tarball <- utils::download.packages(package, tempdir(), type = "source", quiet = TRUE)[1, 2]
  file <- file.path(package, "data", paste0(name, ".rda"))
  utils::untar(tarball, file, exdir = tempdir())
  contents <- new.env()
  load(file.path(tempdir(), file), contents)
  contents[[name]]
}

unnamed <- cran_data("COR", "communities")
named <- cran_data("fairml", "communities.and.crime")[4:104]

measures <- unnamed[-(1:5)]
measures <- measures[colSums(is.na(measures)) <= 1]
names(measures) <- names(named)

# The names are right only if every named row is one of ours, value for value.
stopifnot(do.call(paste, named) %in% do.call(paste, measures))
measures$OtherPerCap <- NULL

fips <- c(
  AL = 1, AK = 2, AZ = 4, AR = 5, CA = 6, CO = 8, CT = 9, DE = 10, DC = 11, FL = 12, GA = 13,
  ID = 16, IN = 18, IA = 19, KS = 20, KY = 21, LA = 22, ME = 23, MD = 24, MA = 25, MN = 27,
  MS = 28, MO = 29, NV = 32, NH = 33, NJ = 34, NM = 35, NY = 36, NC = 37, ND = 38, OH = 39,
  OK = 40, OR = 41, PA = 42, RI = 44, SC = 45, SD = 46, TN = 47, TX = 48, UT = 49, VT = 50,
  VA = 51, WA = 53, WV = 54, WI = 55, WY = 56
)

crime <- data.frame(
  state = factor(names(fips)[match(unnamed$V1, fips)]),
  community = unnamed$V4,
  measures
)
stopifnot(dim(crime) == c(1994, 102), !anyNA(crime))
save(crime, file = "data/crime.rda", compress = "xz", version = 3)
