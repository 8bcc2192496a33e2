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

# With the address of the book's repository, each chapter gets buttons for Binder and Colab.
# Set it with: make link URL=https://github.com/OWNER/NAME
repository:
  url: ""
  branch: main
launch_buttons:
  notebook_interface: jupyterlab
  binderhub_url: https://mybinder.org
  colab_url: https://colab.research.google.com

html:
  home_page_in_navbar: true

sphinx:
  config:
    # The whole list, to leave out sphinx_thebe, a default that throws a script error on every page.
    extensions:
      - jupyter_book
      - myst_nb
      - roughvol.publish.extension
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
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
    html_js_files: [slider.js, explorer-maths.js, explorers.js]
    html_static_path: [book/_static]
    bibtex_reference_style: author_year
    autodoc_member_order: bysource
    autodoc_typehints: none
    default_role: literal
    napoleon_attr_annotations: false
    napoleon_use_ivar: true
    napoleon_use_param: false
    napoleon_use_rtype: false
    toc_object_entries_show_parents: hide
    nb_merge_streams: true
    myst_heading_anchors: 3
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
