template:
  bootstrap: 5

reference:
  - title: Fit a model
    contents: [fspg, fspg_control, update.fspg, fspg_columns, fspg_groups, client_effects]
  - title: Choose lambda
    contents: [cv_fspg, select_lambda, logLik.fspg, client_loss]
  - title: Read and use a fit
    contents: [summary.fspg, coef.fspg, predict.fspg, fitted.fspg, model.frame.fspg, plot.fspg]
  - title: Test terms, and give intervals
    contents:
      - infer_terms
      - vcov.fspg
      - anova.fspg
      - plot.fspg_inference
      - plot.fspg_agreement
      - conformal_fspg
      - predict.conformal_fspg
  - title: Work with other packages
    contents: [fspg_ecosystem, tidy.fspg, autoplot.fspg]
  - title: Reach clients in other processes
    contents: [cluster_clients, connect_clients, fspg_clients, fspg_offers]
  - title: Run a study by files
    contents: [exchange_fspg, answer_request, resume_exchange, fspg_study, fspg_exchange_files]
  - title: Run a study on DataSHIELD
    contents: [datashield_clients, fspg_datashield]
  - title: Serve your rows
    contents: [serve_client, write_certificate, audit_summary, fspg_protocol]
  - title: Fit with differential privacy
    contents: [private_fspg, predict.private_fspg, privacy_budget, privacy_left, roster_key]
  - title: Try and compare methods
    contents: [crime, simulate_clients, fspg_methods]
