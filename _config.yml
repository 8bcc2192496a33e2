title: roughvol
author: the roughvol authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, ".*", lib, tests, "**.ipynb_checkpoints"]

# papermill executes the chapters; Jupyter Book only renders them.
execute:
  execute_notebooks: "off"

bibtex_bibfiles: [book/references.bib]

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

launch_buttons:
  notebook_interface: jupyterlab
  binderhub_url: ""

html:
  home_page_in_navbar: true

sphinx:
  config:
    # The whole list, to leave out sphinx_thebe, a default that throws a script error on every page.
    extensions:
      - jupyter_book
      - myst_nb
      - sphinx-mathjax-offline
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_exercise
      - sphinx_external_toc
      - sphinx_togglebutton
      - sphinxcontrib.bibtex
    html_context: {default_mode: auto}
    html_css_files: [roughvol.css]
    html_static_path: [book/_static]
    bibtex_reference_style: author_year
    myst_heading_anchors: 3
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
