//! Which dimension of an array is which.

use super::{
    file::File,
    names::{self, AxisKind},
    remarks::Origin,
};
use crate::io::{
    AxisOrder, Choice,
    description::{Content, Value, Variable},
    error::{ErrorKind, Result, malformed},
};

/// What one stored dimension is to the field.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Dimension {
    Space(usize),
    Component,
    /// A step of a series, or the only entry.
    Fixed(usize),
}

#[derive(Clone)]
pub(super) struct Layout {
    /// In the order of storage.
    pub(super) dimensions: Vec<Dimension>,
    /// The stored dimension that counts the steps of a series.
    pub(super) time: Option<usize>,
    /// The order that the user knows, and where it came from.
    pub(super) axes: AxisOrder,
    pub(super) origin: Origin,
}

/// The stored dimension along which one step is chosen.
#[derive(Clone, Copy)]
struct Series {
    place: usize,
    /// Whether the file says that it is time.
    is_time: bool,
}

/// How many dimensions the field has: those of space, and one for stacked components.
fn field_rank(is_stacked: bool) -> usize {
    3 + usize::from(is_stacked)
}

impl Layout {
    pub(super) fn place(&self, dimension: Dimension) -> Option<usize> {
        self.dimensions.iter().position(|&found| found == dimension)
    }

    /// The stored dimension of each axis.
    pub(super) fn spatial(&self) -> [usize; 3] {
        [0, 1, 2].map(|a| self.place(Dimension::Space(a)).expect("a layout has all three axes"))
    }
}

impl File<'_> {
    /// The array that holds the coordinate or the labels of a dimension.
    pub(super) fn scale_of(&self, variable: &Variable, place: usize) -> Option<usize> {
        let name = variable.dimensions.get(place).filter(|name| !name.is_empty())?;
        let found =
            self.find(&format!("{}{name}", variable.split_name().0)).or_else(|| self.find(name));
        found.filter(|&index| self.variables()[index].shape != [0])
    }

    /// What a dimension runs over: by CF's `axis`, by its name, or by that of an array on it.
    fn kind_of(&self, variable: &Variable, place: usize) -> Option<AxisKind> {
        let name = variable.dimensions.get(place).filter(|name| !name.is_empty())?;
        let is_spherical = self.options.is_spherical;
        let scale = self.scale_of(variable, place).map(|index| &self.variables()[index]);
        // On a sphere, CF's X is the longitude.
        let letters = if is_spherical { "ZYX" } else { "XYZ" };
        let stated = scale.and_then(|scale| match scale.text("axis").map(str::to_uppercase) {
            Some(letter) if letter == "T" => Some(AxisKind::Time),
            Some(letter) if letter.len() == 1 => letters.find(&letter).map(AxisKind::Space),
            _ => {
                scale.text("units").filter(|unit| unit.contains(" since ")).map(|_| AxisKind::Time)
            }
        });
        let on_it = self
            .variables()
            .iter()
            .filter(|other| other.dimensions == [name.clone()] && other.shape != [0]);
        let borrowed =
            || on_it.filter_map(|other| names::axis_kind(&other.name, is_spherical)).next();
        stated.or(names::axis_kind(name, is_spherical)).or_else(borrowed)
    }

    /// The layout of an array that has all three components, or one.
    pub(super) fn layout(&mut self, index: usize, is_stacked: bool) -> Result<Layout> {
        let mut variable = self.variables()[index].clone();
        // Three of its variables are the field.
        if names::variables_with_field(&variable, self.options.is_spherical).is_some() {
            variable.shape[0] = 3;
        }
        let rank = field_rank(is_stacked);
        let kinds =
            Vec::from_iter((0..variable.shape.len()).map(|place| self.kind_of(&variable, place)));
        let mut dimensions = vec![Dimension::Fixed(0); kinds.len()];
        // The places that remain to be explained, in the order that the user knows.
        let mut places = Vec::from_iter(0..kinds.len());
        if variable.is_fortran_order {
            places.reverse();
        }
        let known_shape = Vec::from_iter(places.iter().map(|&place| variable.shape[place]));

        // 1. Set aside the dimensions that are not the field's, and choose the step of a series.
        let series = self.set_aside(&variable, &kinds, &mut places, is_stacked);
        let step = self.step(&variable, series)?;
        let time = series.map(|series| series.place);
        if let Some(place) = time {
            dimensions[place] = Dimension::Fixed(step);
        }
        if places.len() != rank {
            let expected = if is_stacked {
                "(3, nx, ny, nz) or (nx, ny, nz, 3); for a file with one component, give all three files"
            } else {
                "(nx, ny, nz)"
            };
            return Err(malformed(
                &variable.name,
                format!("its shape is {known_shape:?}, but must be like {expected}"),
            ));
        }

        // 2. Find the order of the rest, from their names if they have any.
        let shape = Vec::from_iter(places.iter().map(|&place| variable.shape[place]));
        let letter = |&place: &usize| {
            if let Some(AxisKind::Space(a)) = kinds[place] { ['x', 'y', 'z'][a] } else { 'c' }
        };
        let named = String::from_iter(places.iter().map(letter)).parse::<AxisOrder>().ok();
        let order = self.order(index, named, is_stacked);
        let (axes, origin) = order.ok_or_else(|| self.why_no_order(&variable, &shape))?;

        // 3. A guess must not contradict the names that there are.
        let axes = axes.fitted(&shape)?;
        let meanings = axes.stored(&[0, 1, 2].map(Dimension::Space), Dimension::Component);
        for (&place, meaning) in places.iter().zip(meanings) {
            dimensions[place] = meaning;
            if origin == Origin::Guess(None)
                && matches!(kinds[place], Some(AxisKind::Space(a)) if Dimension::Space(a) != meaning)
            {
                return Err(ErrorKind::UnclearAxes {
                    shape,
                    problem: "only partly named in the file".to_owned(),
                });
            }
        }
        Ok(Layout { dimensions, time, axes, origin })
    }

    /// Takes out of `places` an axis that is named for time, surplus axes of one entry, and any one more.
    fn set_aside(
        &mut self,
        variable: &Variable,
        kinds: &[Option<AxisKind>],
        places: &mut Vec<usize>,
        is_stacked: bool,
    ) -> Option<Series> {
        let rank = field_rank(is_stacked);
        let named = places.iter().position(|&place| kinds[place] == Some(AxisKind::Time));
        let named = named.map(|at| Series { place: places.remove(at), is_time: true });

        let is_singleton = |&place: &usize| {
            variable.shape[place] == 1 && !matches!(kinds[place], Some(AxisKind::Space(_)))
        };
        while places.len() > rank
            && let Some(at) = places.iter().position(is_singleton)
        {
            places.remove(at);
        }
        if named.is_some() || places.len() != rank + 1 {
            return named;
        }

        let at = self.surplus_axis(variable, kinds, places, is_stacked)?;
        let place = places.remove(at);
        let is_time = self.has_times(variable.shape[place]);
        self.remarks.guess(format!("axis {at} of {} is taken as time", variable.name));
        Some(Series { place, is_time })
    }

    /// The step that the options choose, or the only one.
    fn step(&self, variable: &Variable, series: Option<Series>) -> Result<usize> {
        let steps = series.map_or(1, |series| variable.shape[series.place]);
        let step = self.options.step.or((steps == 1).then_some(0));
        step.filter(|&step| step < steps).ok_or_else(|| ErrorKind::UnclearStep {
            name: variable.name.clone(),
            steps,
            is_time: series.is_none_or(|series| series.is_time),
        })
    }

    /// The error where nothing gives the order. A name such as θ shows that the grid is the cause.
    fn why_no_order(&self, variable: &Variable, shape: &[usize]) -> ErrorKind {
        let is_of_sphere = |name: &&String| {
            matches!(names::axis_kind(name, true), Some(AxisKind::Space(_)))
                && !["x", "y", "z"].contains(&&*names::plain(name))
        };
        match variable.dimensions.iter().find(is_of_sphere) {
            Some(name) if !self.options.is_spherical => ErrorKind::NotCartesian {
                evidence: format!("{} has the dimension {name}", variable.name),
            },
            _ => ErrorKind::UnclearAxes {
                shape: shape.to_vec(),
                problem: "not named in the file".to_owned(),
            },
        }
    }

    /// Which of one dimension too many could be the time: the only one that has no meaning, or else
    /// the first or the last, whichever leaves the components at an end.
    fn surplus_axis(
        &self,
        variable: &Variable,
        kinds: &[Option<AxisKind>],
        places: &[usize],
        is_stacked: bool,
    ) -> Option<usize> {
        let len = |at: usize| variable.shape[places[at]];
        let last = places.len() - 1;
        let nameless = Vec::from_iter((0..=last).filter(|&at| kinds[places[at]].is_none()));
        Some(match (&nameless[..], is_stacked) {
            ([], _) => return None,
            (&[only], _) => only,
            (_, false) if len(0) != 3 && len(last) != 3 || self.options.step.is_some() => {
                nameless[0]
            }
            (_, true) if len(1) == 3 || len(last) == 3 && len(0) != 3 => 0,
            (_, true) if len(last) != 3 && (len(0) == 3 || len(last - 1) == 3) => last,
            _ => return None,
        })
    }

    /// Whether an array of times has so many steps.
    fn has_times(&self, steps: usize) -> bool {
        let is_time =
            |other: &Variable| names::axis_kind(&other.name, false) == Some(AxisKind::Time);
        self.variables().iter().any(|other| other.shape == [steps] && is_time(other))
    }

    /// The order of the axes, and where it came from.
    fn order(
        &mut self,
        index: usize,
        named: Option<AxisOrder>,
        is_stacked: bool,
    ) -> Option<(AxisOrder, Origin)> {
        let attributes = self.attributes_about(index, &|name| {
            ["axisorder3d", "axisorder", "axesorder", "axes", "order"].contains(&name)
        });
        let parse = |text: &str| text.replace([',', ' ', '(', ')'], "").parse::<AxisOrder>().ok();
        let stated = attributes
            .into_iter()
            .filter_map(|attribute| Some((parse(attribute.value.text()?)?, attribute.place)));
        let stated = Vec::from_iter(
            named
                .map(|axes| (axes, "the names of the dimensions".to_owned()))
                .into_iter()
                .chain(stated),
        );
        // NF2 stacks the components and keeps x first, whatever the custom of the format.
        let is_nf2 = is_stacked
            && !self
                .attributes_about(index, &|name| super::spacing::NF2.contains(&name))
                .is_empty();
        let customary =
            if is_nf2 { Some(AxisOrder::XYZ) } else { self.container.description().customary_axes };

        // An option comes first, then the file, and then the custom of the format.
        let chosen = self.options.axes.map(|axes| (axes, Origin::Option));
        let (axes, origin) = chosen
            .or(stated.first().map(|found| (found.0, Origin::File)))
            .or(customary.map(|axes| (axes, Origin::Guess(None))))?;
        for (other, place) in stated {
            if other.spatial != axes.spatial {
                let remark =
                    format!("the order {other} from {place} is not used, but {axes} ({origin})");
                let choice = Choice::new("you know the order", "axes", "ORDER");
                self.remarks.doubt_unless(chosen.is_some(), remark, vec![choice]);
            }
            self.used.insert(place);
        }
        Some((
            AxisOrder {
                component: axes.component.or(named.and_then(|named| named.component)),
                ..axes
            },
            origin,
        ))
    }

    /// The names of the components along a stacked dimension.
    pub(super) fn labels(&mut self, index: usize, place: usize) -> Option<Vec<String>> {
        let variable = self.variables()[index].clone();
        let of_scale = self.scale_of(&variable, place).and_then(|scale| {
            match &self.variables()[scale].content {
                Content::Known(Value::Texts(labels)) => Some(labels.clone()),
                _ => None,
            }
        });
        let stated = self
            .take(index, &["components", "componentorder", "componentnames"])
            .into_iter()
            .find_map(|attribute| match attribute.value {
                Value::Texts(texts) => Some(Vec::from_iter(
                    texts
                        .iter()
                        .flat_map(|text| text.split([',', ' ']))
                        .filter(|word| !word.is_empty())
                        .map(str::to_owned),
                )),
                _ => None,
            });
        let listed = names::variables_with_field(&variable, self.options.is_spherical);
        listed.map(<[String]>::to_vec).or(of_scale).or(stated)
    }

    /// For each component, its place along the stacked dimension and its sign.
    pub(super) fn component_order(
        &mut self,
        (index, place): (usize, usize),
        labels: Option<&[String]>,
        is_spherical: bool,
    ) -> [(usize, f64); 3] {
        let plain = [0, 1, 2].map(|c| (c, 1.0));
        let Some(labels) = labels else { return plain };
        let len = self.variables()[index].shape[place];
        let name = self.variables()[index].split_name().1.to_owned();
        if let Some(found) =
            names::components_among(labels, is_spherical).filter(|_| labels.len() == len)
        {
            self.remarks
                .note(format!("the components of {name} are labelled {}", labels.join(", ")));
            return found;
        }
        let text = format!("the labels {labels:?} of the components of {name} are not understood");
        let choice = Choice::new("they are in order", "orientation", "x,y,z");
        self.remarks.doubt_unless(self.options.orientation.is_some(), text, vec![choice]);
        plain
    }
}
