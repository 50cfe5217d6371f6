# Writes the files of this folder, from simulated data: `Rscript write.R`.
# They come from R itself, so that the tests do not rest on our own idea of its formats.
suppressMessages({library(Matrix); library(haven); library(data.table)})
who <- c("Ann", "Bo", "Zoë", "Di", "Ed")
named <- matrix(0, 5, 5, dimnames = list(who, who))
named["Ann", "Bo"] <- 2; named["Bo", "Ann"] <- 2; named["Zoë", "Ann"] <- 3; named["Bo", "Di"] <- 1
mutual <- pmax(named, t(named))
people <- data.frame(id = who, age = c(14, 15, NA, 13, 16), mood = c(3L, 1L, 4L, NA, 5L))

graph <- igraph::graph_from_adjacency_matrix(named, weighted = TRUE)
igraph::V(graph)$age <- people$age
net <- network::network(named, ignore.eval = FALSE, names.eval = "weight")
network::set.vertex.attribute(net, "age", people$age)
network::add.edges(net, 5, 1); network::delete.edges(net, 5)
unsure <- network::network.copy(net); network::add.edge(unsure, 4, 5, "na", list(TRUE))
sparse <- as(as(named, "CsparseMatrix"), "generalMatrix")
symmetric <- forceSymmetric(as(mutual, "CsparseMatrix"), "L")
save(file = "networks.RData", compress = "xz", list = "nets", envir = list2env(list(nets = list(
  igraph = graph, undirected_igraph = igraph::graph_from_adjacency_matrix(mutual, "max", TRUE),
  statnet = net, unsure = unsure,
  undirected_statnet = network::network(mutual, directed = FALSE, ignore.eval = FALSE, names.eval = "weight"),
  dgC = sparse, dgR = as(sparse, "RsparseMatrix"), dgT = as(sparse, "TsparseMatrix"),
  dge = as(sparse, "unpackedMatrix"), dsC = symmetric, dsy = as(symmetric, "unpackedMatrix"),
  dsp = as(symmetric, "packedMatrix"), dtC = triu(as(mutual, "CsparseMatrix")),
  dsp_upper = pack(forceSymmetric(as(as(mutual, "denseMatrix"), "generalMatrix"), "U")),
  ngC = as(sparse, "nMatrix"), lgC = sparse > 0, table = as.table(named),
  edge_list = igraph::as_edgelist(graph), unnamed = igraph::make_graph(c(1, 2, 2, 4), 5),
  clubs = igraph::graph_from_biadjacency_matrix(
    matrix(c(1, 1, 0, 0, 1, 1), 3, dimnames = list(who[1:3], c("chess", "choir"))))
))))
saveRDS(list(autumn = graph, spring = igraph::delete_edges(graph, 1:2)), "graphs.rds")
saveRDS(structure(array(c(named, t(mutual) > 2), c(5, 5, 2)), class = "sienaDependent"), "siena.rds")
saveRDS(aperm(array(c(named, mutual > 2), c(5, 5, 2), list(who, who, c("likes", "helps"))), c(3, 1, 2)), "sna.rds")

survey <- data.table(
  id = as.character(1:5), name = who, latin = iconv(who, "UTF-8", "latin1"),
  drinks = factor(c("often", "never", NA, "sometimes", "never"), c("never", "sometimes", "often"), ordered = TRUE),
  trust = labelled_spss(c(1, 2, 9, 3, 1), c(low = 1, middle = 2, high = 3, refused = 9), na_values = 9, label = "Do you trust them?"),
  born = as.Date("2010-02-01") + c(0:3, NA), smokes = c(TRUE, NA, FALSE, FALSE, TRUE),
  sleep = as.difftime(c(30.5, 8, 7, 9, 6), units = "hours"), friends = list(2:3, 1L, NULL, 5L, 4L)
)
survey <- as.data.frame(survey); survey$z <- scale(1:5); survey$wave <- complex(real = 1:5)
saveRDS(survey, "survey.rds"); saveRDS(survey, "survey_ascii.rds", ascii = TRUE, compress = FALSE)
saveRDS(survey, "survey_version_2.rds", version = 2, compress = "bzip2")

correlations <- cor(cbind(a = 1:5, b = c(2, 1, 5, 3, 4), c = c(5, 3, 1, 2, 2)))
counts <- table(c(1, 1, 2, 2), c(1, 2, 1, 2))
double <- compiler::cmpfun(function(x) { for (i in 1:2) x <- x + sum(x[i]); x })
odds <- list(paste, sum, as.raw(1:3), quote(a + b), expression(1), new.env(), igraph::V(graph),
             1i, y ~ x, as.environment("package:stats"), data.table(a = 1)[0], getClass("numeric"))
model <- lm(age ~ mood, people)
friendship <- structure(named, class = c("sociomatrix", "matrix"))
suppressWarnings(save(correlations, counts, double, odds, model, people, friendship, file = "workspace.RData", compress = "xz"))
