# Makes the r_results_*.json files. From this folder:
#
#     python export_data.py FOLDER && Rscript figures.R FOLDER

suppressMessages({
  library(survey)
  library(lavaan)
  library(semTools)
})

read <- function(name) read.csv(file.path(commandArgs(TRUE)[1], paste0(name, ".csv")))

# One line for each entry.
store <- function(figures, name) {
  text <- sapply(figures, jsonlite::toJSON, auto_unbox = TRUE, digits = 10)
  lines <- paste0('"', names(figures), '": ', text, collapse = ",\n")
  writeLines(c("{", lines, "}"), paste0("r_results_", name, ".json"))
}

alpha_of <- function(s) nrow(s) / (nrow(s) - 1) * (1 - sum(diag(s)) / sum(s))

# Designs. The people, waves and trial arms are real; sites, regions and weights are made up.

cesd <- c("F1A", "F1B", "F1C", "F1F", "F1G", "F1N")
help <- na.omit(read("HELPfull")[c("ID", "TIME", "GROUP", cesd)])
help$arm <- ave(help$GROUP, help$ID, FUN = function(x) x[1])
help$site <- help$ID %% 24
help$region <- help$site %% 4
help$w <- 2 + help$ID %% 3 + help$TIME / 12

linearized <- function(design) {
  v <- svyvar(reformulate(cesd), design)
  p <- length(cesd)
  s <- matrix(coef(v), p)
  slope <- c(p / (p - 1) * (sum(diag(s)) / sum(s)^2 - diag(p) / sum(s)))
  list(alpha = alpha_of(s), se = sqrt(c(slope %*% attr(v, "var") %*% slope)), df = degf(design))
}
design <- function(ids, strata = NULL, weights = ~1) {
  svydesign(ids, strata = strata, weights = weights, data = help)
}
sites <- design(~site, ~region, ~w)
store(lapply(list(
  people = design(~ID),
  people_weights = design(~ID, weights = ~w),
  people_arms_weights = design(~ID, ~arm, ~w),
  rows_arms = design(~1, ~arm),
  sites = design(~site),
  sites_regions_weights = sites,
  domain_follow_up = subset(sites, TIME > 0),
  domain_of_16_sites = subset(sites, site >= 8)
), linearized), "design")

# Groups that share strata and no cluster. The strata are bands of each person's mean score.

help$band <- findInterval(ave(rowSums(help[cesd]), help$ID), c(4.01, 8.01, 12.01))
help$third <- help$ID %% 3

three_groups <- function(ids) {
  x <- as.matrix(help[cesd])
  terms <- data.frame(x, q = rowSums(x^2), t = rowSums(x)^2)
  both <- svydesign(ids, strata = ~band, weights = ~w, data = cbind(help, terms[c("q", "t")]))
  means <- svyby(reformulate(names(terms)), ~third, both, svymean, covmat = TRUE)
  alphas <- lapply(0:2, function(group) {
    of <- function(name) sprintf("`%d:%s`", group, name)
    items <- paste(of("q"), "-", paste0(of(cesd), "^2", collapse = " - "))
    total <- sprintf("%s - (%s)^2", of("t"), paste(of(cesd), collapse = " + "))
    str2lang(sprintf("6 / 5 * (1 - (%s) / (%s))", items, total))
  })
  found <- svycontrast(means, alphas)
  list(alpha = unname(coef(found)), covariance = unname(vcov(found)))
}
store(list(people = three_groups(~ID), rows = three_groups(~1)), "strata")

# Ordinal items.

bfi <- read("bfi")[2:26]
turned <- c("A1", "C4", "C5", "E1", "E2", "O2", "O5")
bfi[turned] <- 7 - bfi[turned]
traits <- split(names(bfi), substr(names(bfi), 1, 1))
one_factor <- function(items, name = "f") paste(name, "=~", paste(items, collapse = " + "))

polychoric <- function(d, ...) {
  r <- lavCor(d, ordered = names(d), ...)
  r[lower.tri(r)]
}
resampled_se <- function(d) {
  set.seed(1)
  sd(replicate(1000, alpha_of(lavCor(d[sample(nrow(d), replace = TRUE), ], ordered = names(d)))))
}
ordinal <- function(d) {
  p <- ncol(d)
  fit <- cfa(one_factor(names(d)), d, ordered = names(d), estimator = "ULS", std.lv = TRUE)
  r <- lavInspect(fit, "sampstat")$cov
  gamma <- lavInspect(cfa(one_factor(names(d)), d, ordered = names(d)), "gamma")
  pairs <- tail(seq_len(nrow(gamma)), p * (p - 1) / 2)
  slope <- 2 * p / (p - 1) * p / sum(r)^2
  list(
    r = r[lower.tri(r)], alpha = alpha_of(r),
    se = slope * sqrt(sum(gamma[pairs, pairs]) / nrow(d)), omega = unname(c(compRelSEM(fit)))
  )
}
agree <- na.omit(bfi[traits$A])
neuro <- as.data.frame(lapply(na.omit(bfi[traits$N]), pmin, 5))
empty_cell <- data.frame(a = rep(c(0, 1, 1), c(20, 12, 8)), b = rep(c(0, 0, 1), c(20, 12, 8)))
store(list(
  six_point = c(ordinal(agree), se_bootstrap = resampled_se(agree)),
  five_point = c(ordinal(neuro), se_bootstrap = resampled_se(neuro)),
  four_point = ordinal(help[help$TIME == 0, cesd]),
  binary = ordinal(read("lsat6")[-1]),
  gaps = list(r = polychoric(bfi[traits$N], missing = "pairwise")),
  empty_cell = list(r = polychoric(empty_cell))
), "ordinal")

# One factor, and subscales under a general one.

complete <- na.omit(bfi)
complete[traits$N] <- 7 - complete[traits$N]
fit_indices <- function(items) {
  fit <- cfa(one_factor(items), complete, std.lv = TRUE)
  standardized <- cfa(one_factor(items), as.data.frame(scale(complete)), std.lv = TRUE)
  values <- eigen(cor(complete[items]))$values
  found <- c(fitMeasures(fit, c("chisq", "df", "cfi", "rmsea", "srmr")), values[1:2])
  names(found) <- c("chi2", "df", "cfi", "rmsea", "srmr", "eigenvalue_1", "eigenvalue_2")
  c(as.list(found), std_omega = unname(c(compRelSEM(standardized, obs.var = FALSE))))
}
second_order <- function(d, scales) {
  factors <- paste0("f", names(scales))
  general <- if (length(scales) == 2) paste0("same*", factors) else factors
  model <- c(mapply(one_factor, scales, factors), one_factor(general, "g"))
  fit <- cfa(paste(model, collapse = "\n"), d, std.lv = TRUE)
  s <- cov(d[unlist(scales)])
  errors <- sapply(scales, function(items) sum(s[items, items]) * (1 - alpha_of(s[items, items])))
  list(
    alpha = alpha_of(s), stratified_alpha = 1 - sum(errors) / sum(s),
    omega_hierarchical = compRelSEM(fit, higher = "g", obs.var = FALSE)[["g"]],
    omega_total = 1 - sum(lavInspect(fit, "est")$theta) / sum(fitted(fit)$cov)
  )
}
abilities <- list(
  spatial = c("visual", "cubes", "paper", "flags"),
  verbal = c("paragrap", "sentence", "wordc"),
  speed = c("addition", "counting", "straight")
)
pupils <- as.data.frame(scale(read("HS.data")[unlist(abilities)]))
store(c(lapply(c(traits, list(all = names(bfi))), fit_indices), list(
  five_traits = second_order(complete, traits),
  two_traits = second_order(complete, traits[c("A", "E")]),
  abilities = second_order(pupils, abilities)
)), "structure")

# Raters. psych's six rows are in the order of pdalpha's.

icc <- function(d, alpha = 0.05) {
  found <- psych::ICC(d, lmer = FALSE, alpha = alpha)$results
  list(icc = found$ICC, ci_low = found$`lower bound`, ci_high = found$`upper bound`)
}
shrout_fleiss <- matrix(
  c(9, 2, 5, 8, 6, 1, 3, 2, 8, 4, 6, 8, 7, 1, 2, 6, 10, 5, 6, 9, 6, 2, 4, 7), 6, byrow = TRUE
)
judges <- read("USJudgeRatings")[c("INTG", "DMNR", "DILG", "CFMG", "DECI")]
store(list(
  shrout_fleiss = icc(shrout_fleiss),
  constant_rater = icc(cbind(shrout_fleiss, 5)),
  judges = icc(judges),
  judges_90 = icc(judges, 0.1)
), "icc")

# Maximum likelihood. The answers are real; on top of their own missing values, a rule skips more.

skipped <- read("bfi")[paste0("N", 1:5)]
skipped <- skipped[rowSums(!is.na(skipped)) > 0, ]
skipped[which(skipped$N1 <= 2), c("N3", "N4")] <- NA
skipped[which(skipped$N2 == 6), "N5"] <- NA
pairs <- which(upper.tri(diag(5), diag = TRUE), arr.ind = TRUE)
label <- paste0("s", pairs[, 1], pairs[, 2])
own <- pairs[, 1] == pairs[, 2]
trace <- paste(label[own], collapse = " + ")
saturated <- c(
  paste0("N", pairs[, 1], " ~~ ", label, " * N", pairs[, 2]),
  paste0("alpha := 5 / 4 * (1 - (", trace, ") / (", trace, " + 2 * (", paste(label[!own], collapse = " + "), ")))")
)
likelihood <- function(model, ...) {
  sem(model, skipped, missing = "ml", meanstructure = TRUE, ...)
}
alpha_row <- function(fit) as.list(subset(parameterEstimates(fit), lhs == "alpha")[c("est", "se")])
skipped$w <- 1 + seq_len(nrow(skipped)) %% 3
em <- lavCor(skipped[1:5], missing = "ml", output = "fit", em.h1.tol = 1e-12, em.h1.iter.max = 5000)
store(list(
  covariance = unname(unclass(lavInspect(em, "sampstat")$cov)),
  plain = alpha_row(likelihood(saturated, estimator = "MLR")),
  weighted = alpha_row(likelihood(saturated, estimator = "MLR", sampling.weights = "w")),
  fit = as.list(fitMeasures(
    likelihood("f =~ N1 + N2 + N3 + N4 + N5"), c("chisq", "baseline.chisq", "cfi", "rmsea")
  ))
), "missing")

# Two levels. HELP's people were interviewed up to five times; 12 regions hold the ESS's people.

cesd <- c("F1A", "F1B", "F1C", "F1F", "F1G", "F1N")
waves <- na.omit(read("HELPfull")[c("ID", "TIME", cesd)])
balanced <- waves[ave(waves$ID, waves$ID, FUN = length) == 5, ]
squares <- summary(aov(rowMeans(balanced[cesd]) ~ factor(balanced$ID)))[[1]][["Mean Sq"]]
long <- reshape(balanced, cesd, "y", "item", direction = "long", idvar = "row")
nested <- summary(aov(y ~ factor(ID) * factor(item) + factor(row), long))[[1]][["Mean Sq"]]

saturated <- paste(combn(cesd, 2, paste, collapse = " ~~ "), collapse = "\n")
two_level <- function(within) {
  model <- paste("level: 1", within, "level: 2", saturated, sep = "\n")
  suppressWarnings(sem(model, waves, cluster = "ID", std.lv = TRUE))
}
matrices <- lapply(lavInspect(two_level(saturated), "implied"), function(level) level$cov[cesd, cesd])
w <- matrices[[1]]
b <- matrices[[2]]
factor_fit <- lavInspect(two_level(paste("f =~", paste(cesd, collapse = " + "))), "est")[[1]]
harmonic <- 1 / mean(1 / table(waves$ID))

waves$score <- rowMeans(waves[cesd])
mixed <- lme4::lmer(score ~ 1 + (1 | ID), waves)
parts <- as.data.frame(lme4::VarCorr(mixed))$vcov
immigration <- c("imbgeco", "imueclt", "imwbcnt")
ess <- na.omit(read("ESS9GB")[c("region", immigration)])
agreement <- multilevel::rwg.j(ess[immigration], ess$region, ranvar = (11^2 - 1) / 12)
store(list(
  aov = list(
    alpha_within = 1 - nested[5] / nested[3],
    icc1 = (squares[1] - squares[2]) / (squares[1] + 4 * squares[2]),
    icc2 = 1 - squares[2] / squares[1]
  ),
  lavaan = list(
    alpha_within = alpha_of(w),
    omega_within = sum(factor_fit$lambda)^2 / (sum(factor_fit$lambda)^2 + sum(factor_fit$theta)),
    alpha_between = 6 / 5 * (sum(b) - sum(diag(b))) / (sum(b) + sum(w) / harmonic),
    icc1 = sum(b) / (sum(b) + sum(w))
  ),
  lme4 = list(icc1 = parts[1] / sum(parts), first_shrunken = head(coef(mixed)$ID[[1]], 10)),
  rwg = as.list(setNames(agreement$rwg.j, agreement$grpid))
), "levels")

# Missing ratings. Lecturers of one department, rated by some of their students; and the films
# with over 100 ratings, by the first 60 users.

unbalanced <- function(d) {
  d$row <- factor(d$row)
  d$rater <- factor(d$rater)
  rows <- anova(lm(y ~ rater + row, d))
  raters <- anova(lm(y ~ row + rater, d))
  one_way <- anova(lm(y ~ row, d))
  parts <- as.data.frame(lme4::VarCorr(lme4::lmer(y ~ (1 | row) + (1 | rater), d)))
  variance <- setNames(parts$vcov, parts$grp)
  list(
    squares = c(rows[2:3, "Mean Sq"], raters[2, "Mean Sq"], one_way[["Mean Sq"]]),
    df = c(rows[2:3, "Df"], raters[2, "Df"], one_way[["Df"]]),
    lme4 = unname(variance["row"] / c(sum(variance), sum(variance[c("row", "Residual")])))
  )
}
lectures <- subset(read("InstEval"), dept == 15)
films <- read("movielens")
films <- subset(films, ave(rating, movieId, FUN = length) > 100 & userId <= 60)
store(list(
  lectures = unbalanced(with(lectures, data.frame(row = d, rater = s, y = y))),
  films = unbalanced(with(films, data.frame(row = movieId, rater = userId, y = rating)))
), "ratings")
films <- subset(read("movielens"), ave(rating, movieId, FUN = length) > 100)
effects <- lme4::ranef(lme4::lmer(rating ~ (1 | movieId) + (1 | userId), films))$userId
store(list(films = round(effects[[1]], 4)), "ranef")

# The fit of the second-order model, with three subscales and with two.

tests <- read("HS.data")
factors <- c(
  "a =~ visual + cubes + paper + flags", "b =~ general + paragrap + sentence + wordc + wordm",
  "c =~ addition + code + counting + straight"
)
second_order <- function(model) {
  fit <- suppressWarnings(cfa(model, tests, std.lv = TRUE))
  setNames(as.list(fitMeasures(fit, c("chisq", "df", "cfi", "rmsea", "srmr"))), c("chi2", "df", "cfi", "rmsea", "srmr"))
}
store(list(three = second_order(c(factors, "g =~ a + b + c")), two = second_order(factors[1:2])), "total_fit")


# The average variance extracted and the heterotrait-monotrait ratios.

bfi <- na.omit(read("bfi")[c(paste0("A", 2:5), paste0("N", 1:5), paste0("E", 3:5))])
models <- c(a = "a =~ A2 + A3 + A4 + A5", n = "n =~ N1 + N2 + N3 + N4 + N5", e = "e =~ E3 + E4 + E5")
extracted <- function(model) {
  loading <- paste0("l", seq_along(strsplit(model, "+", fixed = TRUE)[[1]]))
  fit <- cfa(model, bfi, std.lv = TRUE, estimator = "MLR")
  slope <- 2 * standardizedSolution(fit)$est.std[seq_along(loading)] / length(loading)
  covariance <- lavInspect(fit, "vcov.std.all")[seq_along(loading), seq_along(loading)]
  c(mean(lavInspect(fit, "std")$lambda^2), sqrt(slope %*% covariance %*% slope))
}
ratios <- htmt(paste(models, collapse = "\n"), bfi, absolute = FALSE, htmt2 = FALSE)
store(list(ave = unname(t(sapply(models, extracted))), htmt = ratios[lower.tri(ratios)]), "validity")
