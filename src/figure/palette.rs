//! Colours by their role, in a light and a dark theme.

pub type Rgba = [u8; 4];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Theme {
    Light,
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    Dark,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ink {
    /// A run's own colour. The live run is 0.
    Run(usize),
    /// A profile's time, from 0 for the first to 255 for the last.
    Time(u8),
    /// The true solution.
    Reference,
    /// Text.
    Strong,
    Weak,
    Grid,
    Background,
    /// Where the micro model runs.
    Burst,
    Good,
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    Warning,
    Bad,
    /// A line over a colour map.
    Contour,
}

const fn hex(rgb: u32) -> Rgba {
    [(rgb >> 16) as u8, (rgb >> 8) as u8, rgb as u8, 255]
}

pub fn faded([r, g, b, _]: Rgba, opacity: f32) -> Rgba {
    [r, g, b, (255.0 * opacity) as u8]
}

/// The colours of pinned runs, for the light theme and the dark.
const PINS: [[u32; 2]; 8] = [
    [0x009e73, 0x3fd0a0],
    [0xcc4f9a, 0xf48cc8],
    [0x8a7a00, 0xe6d645],
    [0x8250df, 0xbc94ff],
    [0x00a3bf, 0x5fe0f0],
    [0x8c564b, 0xc99a85],
    [0x5b9a1b, 0xa5d95f],
    [0x56617a, 0xaab4cc],
];

impl Ink {
    /// How many pinned runs can be told apart.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub const PINS: usize = PINS.len();

    pub fn color(self, theme: Theme) -> Rgba {
        hex(match self {
            Self::Run(0) => [0x1668dc, 0x58a6ff],
            Self::Run(pin) => PINS[(pin - 1) % PINS.len()],
            Self::Time(part) => return along_time(part, theme),
            Self::Reference => [0xc3c9d2, 0x4d5665],
            Self::Strong => [0x1c2128, 0xe3e8ef],
            Self::Weak => [0x5f6975, 0x9aa4b2],
            Self::Grid => [0xe1e5ea, 0x2b313a],
            Self::Background => [0xffffff, 0x14171c],
            Self::Burst => [0xe07b00, 0xffa53d],
            Self::Good => [0x1a7f37, 0x4cc76a],
            Self::Warning => [0x9a6700, 0xe3b341],
            Self::Bad => [0xcf222e, 0xff7b72],
            Self::Contour => return [255, 255, 255, 170],
        }[theme as usize])
    }
}

/// The part of the plasma map that stands out from the theme's background.
fn along_time(part: u8, theme: Theme) -> Rgba {
    let [first, last] = match theme {
        Theme::Light => [0.08, 0.66],
        Theme::Dark => [0.5, 0.95],
    };
    let color = colorous::PLASMA.eval_continuous(first + (last - first) * f64::from(part) / 255.0);
    [color.r, color.g, color.b, 255]
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColorMap {
    /// Viridis, which is perceptually uniform.
    Sequential,
    /// Blue below the middle and red above it. The middle melts into the background.
    Diverging,
}

impl ColorMap {
    /// The colour at `place`, from 0 to 1.
    pub fn color(self, place: f32, theme: Theme) -> Rgba {
        let place = f64::from(place.clamp(0.0, 1.0));
        let color = match (self, theme) {
            (Self::Sequential, _) => colorous::VIRIDIS.eval_continuous(place),
            (Self::Diverging, Theme::Light) => colorous::RED_BLUE.eval_continuous(1.0 - place),
            (Self::Diverging, Theme::Dark) => return glow(2.0 * place - 1.0),
        };
        [color.r, color.g, color.b, 255]
    }
}

/// Dark at zero, and rising evenly in Oklab lightness toward blue at −1 and red at 1.
fn glow(signed: f64) -> Rgba {
    let size = signed.abs();
    let hue = if signed < 0.0 { 250_f64 } else { 35.0 }.to_radians();
    let lightness = 0.25 + 0.57 * size;
    let chroma = 0.135 * (size * 2.3).sin();
    let a = chroma * hue.cos();
    let b = chroma * hue.sin();
    // Ottosson's matrices, from Oklab to linear sRGB.
    let cones = [
        [0.396_338, 0.215_804],
        [-0.105_561, -0.063_854],
        [-0.089_484, -1.291_486],
    ];
    let [l, m, s] = cones.map(|[p, q]: [f64; 2]| (lightness + p * a + q * b).powi(3));
    let mixes = [
        [4.076_742, -3.307_712, 0.230_970],
        [-1.268_438, 2.609_757, -0.341_319],
        [-0.004_196, -0.703_419, 1.707_615],
    ];
    let [r, g, b] = mixes.map(|[p, q, r]: [f64; 3]| {
        (255.0 * (p * l + q * m + r * s).max(0.0).powf(1.0 / 2.2)) as u8
    });
    [r, g, b, 255]
}
