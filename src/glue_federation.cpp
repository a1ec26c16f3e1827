#include "glue_federation.h"

#include <utility>

#include "client/screened_federation.h"
#include "glue_remote.h"
#include "glue_site.h"

std::unique_ptr<fspg::Federation> open_federation(const Rcpp::List& source, fspg::Workers& workers,
                                                  std::vector<fspg::Site>& sites) {
  if (source.containsElementNamed("carry")) return fspg::open_remote(source);
  const Rcpp::List listed = source["sites"];
  for (SEXP site : listed) sites.push_back(as_site(site));
  if (sites.empty()) Rcpp::stop("there are no sites");
  int rows = 0;
  for (fspg::Site& site : sites) {
    site.first_row = std::exchange(rows, rows + site.rows);
    if ((site.cluster == nullptr) != (sites.front().cluster == nullptr)) {
      Rcpp::stop("only some sites have clusters");
    }
    if (site.columns != sites.front().columns) Rcpp::stop("the sites differ in their columns");
  }
  return fspg::local_clients(sites, source["clients"], workers);
}
