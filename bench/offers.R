# The memory of a holder who offers columns, over 1,000 different models.

source("bench/common.R")

set.seed(1)
rows <- data.frame(age = runif(5000, 20, 90), dose = rexp(5000), ward = gl(4, 1, 5000))
rows$days <- exp(rows$age / 50 + rnorm(5000, sd = 0.4))

probe <- nanonext::socket(listen = "tcp://127.0.0.1:0")
url <- paste0("tcp://127.0.0.1:", nanonext::opt(probe$listener[[1]], "tcp-bound-port"))
close(probe)

# The holder writes down its heap when a file asks it to. Only then is a collection forced.
asked <- tempfile()
heap <- tempfile()
holder <- callr::r_bg(args = list(rows, url, asked, heap), function(rows, url, asked, heap) {
  respond <- asNamespace("fspg")$respond
  watched <- function(holder, bytes) {
    if (file.exists(asked) && file.remove(asked)) {
      gc() # What has a finaliser is freed only by a second collection.
      saveRDS(sum(gc()[, 1] * c(56, 8)) / 2^20, heap)
    }
    respond(holder, bytes)
  }
  utils::assignInNamespace("respond", watched, "fspg")
  fspg::serve_client(~., rows, url, tls = FALSE, audit = tempfile(), idle = 300)
})
clients <- connect_clients(url, tls = FALSE)

marks <- c(100, 250, 500, 1000)
measures <- lapply(seq_len(max(marks)), function(k) {
  formula <- eval(switch(k %% 3 + 1,
    bquote(log(days) ~ log(age + .(k)) * ward),
    bquote(days ~ poly(sqrt(dose + .(k / 100)), 2) + ward),
    bquote(days ~ cut(age, c(0, .(60 + k / 100), 100)) + dose)
  ))
  if (k %in% marks) file.create(asked)
  fspg(formula, clients, subset = age > 30 + k / 100, lambda = 0.01)
  if (!k %in% marks) return(NULL)
  resident <- holder$get_memory_info()[["rss"]] / 2^20
  data.frame(rows = nrow(rows), models = k, resident_mb = resident, heap_mb = readRDS(heap))
})
close(clients)
invisible(holder$kill())
keep(do.call(rbind, measures), "offers")
