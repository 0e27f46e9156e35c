//! What an extrapolation code calls in its loop: Dirichlet walls, the curl, and the starting field.

use magenergy::{
    Direction::{X, Y},
    Face, Grid, PoissonSolver, Scheme, Workspace,
    calculus::Derivatives,
    ndarray::{Array3, s},
    potential_from_bottom,
};

use crate::{
    Result, SIZES, header,
    peers::{Peers, Walls},
    problem, race, row, seconds, solve,
};

pub fn tables() -> Result<()> {
    dirichlet()?;
    curl()?;
    magnetogram()
}

fn dirichlet() -> Result<()> {
    let Some(mut peers) = Peers::start()? else { return Ok(()) };
    header("six Dirichlet walls | over six Neumann walls | ducc0 | MKL");
    let mut difference = 0.0_f64;
    for shape in SIZES {
        let (grid, b) = problem(shape)?;
        let source = b.components()[0].to_owned();
        peers.load(&source, Walls::Dirichlet)?;
        let solvers = [
            PoissonSolver::new(&grid)?,
            PoissonSolver::builder(&grid).dirichlet(Face::ALL).build()?,
        ];
        let mut solution = source.clone();
        let [ducc, mkl, neumann, dirichlet] = race(shape, |contestant| match contestant {
            0 => peers.solve("ducc0"),
            1 => peers.solve("mkl"),
            _ => {
                solution.assign(&source);
                seconds(|| solvers[contestant - 2].solve_in_place(&mut solution))
            }
        })?;
        difference = difference.max(peers.difference(&solution)?);
        row(shape, &[dirichlet, dirichlet / neumann, ducc, mkl]);
    }
    println!("\nThe solutions differ by at most {difference:.0e} of their range.");
    Ok(())
}

fn curl() -> Result<()> {
    header(
        "a curl into used arrays, on one thread | over plain loops | over tuned loops, which skip the walls",
    );
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    for shape in [[32; 3], [64; 3], SIZES[1], SIZES[2], SIZES[4]] {
        let (grid, b) = problem(shape)?;
        let derivatives = Derivatives::new(&grid, Scheme::Valori)?;
        let flat = b.components().map(|values| values.to_slice().unwrap_or_default());
        let mut ours = [(); 3].map(|()| Array3::zeros(shape));
        let mut plain = flat.map(<[f64]>::to_vec);
        let mut workspace = Workspace::new();
        let [planned, by_plain, by_tuned] = race(shape, |contestant| {
            let time = pool.install(|| match contestant {
                0 => seconds(|| derivatives.curl(&b, ours.each_mut(), &mut workspace)).ok(),
                _ => seconds(|| {
                    [plain_curl, tuned_curl][contestant - 1](shape, flat, &mut plain);
                    Ok(&plain)
                })
                .ok(),
            });
            Ok(time.ok_or("the curl failed")?)
        })?;
        for (ours, plain) in ours.iter().zip(&plain) {
            assert!(ours.iter().zip(plain).all(|(ours, plain)| (ours - plain).abs() < 1e-14));
        }
        row(shape, &[planned, planned / by_plain, planned / by_tuned]);
    }
    Ok(())
}

/// The same differences, on unit steps.
fn plain_curl(
    [nx, ny, nz]: [usize; 3],
    [bx, by, bz]: [&[f64]; 3],
    [jx, jy, jz]: &mut [Vec<f64>; 3],
) {
    #[inline(always)]
    fn slope(u: &[f64], at: usize, (index, len, stride): (usize, usize, usize)) -> f64 {
        if index == 0 {
            -1.5 * u[at] + 2.0 * u[at + stride] - 0.5 * u[at + 2 * stride]
        } else if index == len - 1 {
            1.5 * u[at] - 2.0 * u[at - stride] + 0.5 * u[at - 2 * stride]
        } else {
            0.5 * (u[at + stride] - u[at - stride])
        }
    }
    for i in 0..nx {
        for j in 0..ny {
            for k in 0..nz {
                let at = (i * ny + j) * nz + k;
                let [x, y, z] = [(i, nx, ny * nz), (j, ny, nz), (k, nz, 1)];
                jx[at] = slope(bz, at, y) - slope(by, at, z);
                jy[at] = slope(bx, at, z) - slope(bz, at, x);
                jz[at] = slope(by, at, x) - slope(bx, at, y);
            }
        }
    }
}

/// Slices of one length need no checks of their bounds, so these loops run at the speed of memory.
fn tuned_curl([nx, ny, nz]: [usize; 3], [bx, by, bz]: [&[f64]; 3], curl: &mut [Vec<f64>; 3]) {
    let len = nz - 2;
    let [sx, sy] = [ny * nz, nz];
    for at in (1..nx - 1).flat_map(|i| (1..ny - 1).map(move |j| i * sx + j * sy + 1)) {
        for (out, [(first, along), (second, across)]) in
            curl.iter_mut().zip([[(bz, sy), (by, 1)], [(bx, 1), (bz, sx)], [(by, sx), (bx, sy)]])
        {
            let out = &mut out[at..][..len];
            let [a, b] = [at + along, at - along].map(|start| &first[start..][..len]);
            let [c, d] = [at + across, at - across].map(|start| &second[start..][..len]);
            for k in 0..len {
                out[k] = 0.5 * (a[k] - b[k]) - 0.5 * (c[k] - d[k]);
            }
        }
    }
}

fn magnetogram() -> Result<()> {
    header("the open field of a magnetogram | in solves | the periodic field | in solves");
    let shape = [512, 256, 256];
    let (grid, b) = problem(shape)?;
    let grids: [Grid; 2] = [grid.clone(), grid.with_periodic([X, Y])?];
    let bottom = b.components()[2].slice_move(s![.., .., 1]).to_owned();
    let [open, periodic, one_solve] = race(shape, |contestant| match grids.get(contestant) {
        Some(grid) => seconds(|| potential_from_bottom(grid, &bottom)),
        None => solve(&b, Scheme::Valori),
    })?;
    row(shape, &[open, open / one_solve, periodic, periodic / one_solve]);
    Ok(())
}
