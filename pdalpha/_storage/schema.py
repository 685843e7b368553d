"""What is stored, under names of its own that never change.

Each entry is a stored name, the class that it stands for today, and its stored fields. Those are
arguments of the constructor, which the object keeps under the same names. So to move or rename a
class, change its path here; to rename a field, write ``stored_name:new_name``. A new field with a
default needs nothing more. Any other change needs a new `FORMAT` and a step in `upgrades`.
"""

FORMAT = 3

STORED = {
    # What was read, and how.
    "Reading": ("_study.from_rows.Reading", "table:dataset specs design options"),
    "Table": ("_input.frames.Dataset", "data"),
    "ScaleSpec": (
        "_input.specs.ScaleSpec",
        "name items flipped bounds codings guessed partial at_top answer_key",
    ),
    "Coding": ("_input.coding.Coding", "labels scores ranked missing value_labels unanswers"),
    "AnswerKey": ("_input.answer_key.AnswerKey", "right blanks codings case_matters"),
    "Choices": ("_input.answer_key.Choices", "answers correct codes matched"),
    "DesignOptions": ("_input.design.DesignOptions", "groupby given"),
    "Design": ("_input.design.Design", "grouping weights units"),
    "GroupBy": ("_input.groups.GroupBy", "by level sort dropna"),
    "Grouping": ("_input.groups.Grouping", "codes index"),
    # The rows.
    "MemorySource": ("_rows.memory.MemorySource", "answers profiles design index choices"),
    "MatrixSource": ("_rows.matrix.MatrixSource", "matrices labels n"),
    "PartitionSource": ("_rows.partitions.PartitionSource", "frame reader"),
    "Reader": ("_rows.scan.Reader", "specs design found"),
    "Scan": ("_rows.scan.Scan", "profiles heaviest sizes unit_sizes"),
    "Answers": ("_rows.answers.Answers", "slabs n_rows packed has_gaps:has_missing"),
    "Key": ("_rows.scoring.Scoring", "spec profile flipped kept fill narrow"),
    "Profile": (
        "_rows.profile.Profile",
        "n_rows answered low high exact suspects usual labels running unanswers n_absent "
        "n_skipped slips dashes n_dashes n_dashed",
    ),
    # The study.
    "Study": (
        "_study.study.Study",
        "kind scales groups source recipe sizes n_ungrouped warnings sampling descriptions",
    ),
    "Scale": ("_study.study.Scale", "name moments items reversed_items constant_items"),
    "Recipe": ("_study.study.Recipe", "keys:scorings missing design by_value"),
    "Sampling": ("_study.study.Sampling", "cluster n_clusters strata n_strata"),
    "Remark": ("_messages.Remark", "code finding advice places"),
    "MatrixMoments": ("_stats.covariance.moments.MatrixMoments", "covariance n"),
    "PublishedMoments": (
        "_stats.covariance.moments.PublishedMoments",
        "alpha:published_alpha n n_items",
    ),
    # What a fitted estimator keeps.
    "KeptMoments": (
        "_stats.inference.kept.KeptMoments",
        "n effective_n covariance correlation pair_counts descriptives "
        "estimates:kept_estimates comparisons:kept_comparisons failures misfit:kept_misfit "
        "as_given:kept_as_given",
    ),
    "KeptComparisons": ("_stats.inference.kept.KeptComparisons", "links test_of_all strata"),
    "PairCounts": ("_stats.covariance.moments.PairCounts", "n effective_n"),
    "Failures": ("_stats.covariance.moments.Failures", "few_rows screens singular not_converged"),
    "Estimate": ("_stats.inference.intervals.Estimate", "value se df pivot change lost clusters"),
    "Wald": ("_stats.inference.pivots.Wald", "centre se df transform"),
    "Transform": ("_stats.inference.pivots.Transform", "name"),
    "FRatio": ("_stats.inference.pivots.FRatio", "estimate df_num df_den"),
    "Quantiles": ("_stats.inference.bootstrap.Quantiles", "ordered bias acceleration"),
    "ClusterCounts": ("_stats.inference.clusters.ClusterCounts", "n_clusters n_strata lone"),
    "StratumSums": ("_stats.inference.clusters.StratumSums", "sums:entries sizes"),
    "UnitSums": ("_stats.sums.UnitSums", "group unit sums"),
    "Links": ("_stats.inference.correlated.Links", "pairs se df"),
    "WaldTest": ("_stats.inference.correlated.WaldTest", "statistic df_num df_den n_clusters"),
    # A report.
    "Document": ("_report.document.Document", "title sections"),
    "Section": ("_report.document.Section", "title body remark lead"),
    "Prose": ("_report.document.Prose", "text hint cut"),
    "Grid": ("_report.document.Grid", "header rows n_labels judged strong chart"),
    "Chart": ("_report.document.Chart", "spans threshold ticks"),
    "Span": ("_report.document.Span", "low estimate high side"),
}
