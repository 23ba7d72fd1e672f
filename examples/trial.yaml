# A PEtab problem with made-up numbers: the drug of drug.xml, in animals with its target and without.
format_version: 1
parameter_file: trial/parameters.tsv
problems:
  - sbml_files: [drug.xml]
    condition_files: [trial/conditions.tsv]
    observable_files: [trial/observables.tsv]
    measurement_files: [trial/measurements.tsv]
