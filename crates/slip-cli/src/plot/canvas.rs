//! A plot's file, as SVG or PNG.

use std::path::Path;

use kuva::PngBackend;
use kuva::backend::svg::SvgBackend;
use kuva::render::render::Scene;

use crate::error::{Error, Result};
use crate::output::Staged;

pub struct Canvas {
    pub(super) file: Staged,
    is_png: bool,
}

impl Canvas {
    pub fn create(path: &Path) -> Result<Self> {
        let is =
            |wanted: &str| path.extension().is_some_and(|found| found.eq_ignore_ascii_case(wanted));
        if !is("svg") && !is("png") {
            return Err(Error::Usage(format!(
                "--plot {}: give a name that ends in .svg or .png",
                path.display()
            )));
        }
        Ok(Self { file: Staged::create(path)?, is_png: is("png") })
    }

    pub(super) fn write(mut self, scene: &Scene) -> Result<Staged> {
        let bytes = match self.is_png {
            true => (PngBackend::new().with_scale(1.25).render_scene(scene))
                .map_err(|error| Error::Data(format!("cannot draw the plot: {error}")))?,
            false => SvgBackend::default().render_scene(scene).into_bytes(),
        };
        self.file.write(&bytes)?;
        Ok(self.file)
    }
}
