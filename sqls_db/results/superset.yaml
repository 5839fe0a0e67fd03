# The dashboard that `sqls dashboard` writes, row by row. A row is 12 wide, and `height` is in
# Superset's units of 8 pixels. `sum` is the column that is drawn, `labels` names the columns of a
# table, `order` sorts it (by default by `position`), and `params` are Superset's own settings for
# that kind of chart.

defaults:
  big_number_total:
    y_axis_format: ",d"
    header_font_size: 0.6
  echarts_timeseries_bar:
    xAxisForceCategorical: true
    x_axis_sort_asc: true
    y_axis_format: ",d"
    show_legend: false
    x_axis_title_margin: 30
    row_limit: 10000
  table:
    query_mode: raw
    show_cell_bars: false
    row_limit: 100

rows:
  - height: 17
    charts:
      - title: Criteria
        kind: table
        width: 2
        view: release_criteria
        labels: {criteria: Name}
        order: criteria
      - {title: Quasars, kind: big_number_total, width: 2, view: releases, sum: n_quasars}
      - {title: Source quasars, kind: big_number_total, width: 2, view: releases, sum: n_source}
      - {title: Cannot be judged, kind: big_number_total, width: 2, view: releases, sum: n_not_judged}
      - {title: Candidates, kind: big_number_total, width: 2, view: releases, sum: n_candidates}
      - {title: Lenses, kind: big_number_total, width: 2, view: releases, sum: n_lens}

  - height: 38
    charts:
      - title: Funnel
        kind: echarts_timeseries_bar
        width: 4
        view: chart_funnel
        sum: count
        params: {x_axis: label, orientation: horizontal, show_value: true, x_axis_sort: label,
                 x_axis_sort_asc: false, x_axis_title_margin: 0}
      - title: Candidates by separation
        kind: pie
        width: 4
        view: chart_efficiency
        sum: n_cand
        params: {groupby: [label], donut: true, show_total: true, label_type: key_value,
                 number_format: ",d", show_legend: false, outerRadius: 58, innerRadius: 40,
                 sort_by_metric: false, show_labels_threshold: 0.01}
      - title: What is missing
        kind: table
        width: 4
        view: data_quality
        labels: {description: Problem, count: Count, out_of: Of}

  - height: 70
    charts:
      - title: Quasars in cells of 3 degrees, by RA and Dec
        kind: heatmap_v2
        width: 7
        view: chart_sky
        sum: n_quasars
        params: {x_axis: ra, groupby: dec, sort_x_axis: alpha_desc, sort_y_axis: alpha_asc,
                 normalize_across: heatmap, linear_color_scheme: schemeBlues, y_axis_format: ",d",
                 xscale_interval: 10, yscale_interval: 10, show_legend: true, show_percentage: false,
                 legend_type: continuous, row_limit: 10000}
      - title: Every step of the selection
        kind: table
        width: 5
        view: funnel
        labels: {label: Step, count: Count}

  - height: 36
    charts:
      - title: Quasars by redshift
        kind: echarts_timeseries_bar
        width: 4
        view: chart_redshift
        sum: n_quasars
        params: {x_axis: redshift, x_axis_title: Redshift}
      - title: Quasars by i magnitude
        kind: echarts_timeseries_bar
        width: 4
        view: chart_magnitude
        sum: n_quasars
        params: {x_axis: i_cor, x_axis_title: "i, corrected for extinction"}
      - title: Candidates with a measured separation
        kind: echarts_timeseries_bar
        width: 4
        view: chart_separation
        sum: n_candidates
        params: {x_axis: separation, x_axis_title: Separation (arcsec)}
