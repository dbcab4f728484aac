//! Questions about your own slices: the short circuits among some wires, and the area of their metal.

use planum::{Pair, Rect};

fn main() -> Result<(), planum::Error> {
    let nets = ["in", "in", "mid", "out"];
    let wires = [
        Rect::new(0, 19, 18, 21),
        Rect::new(16, 10, 18, 30),
        Rect::new(24, 19, 42, 21),
        Rect::new(41, 8, 43, 32),
    ];

    let pairs = planum::collect(|sink| planum::overlaps(&wires, None, Default::default(), sink))?;
    for Pair { a, b } in pairs {
        let (one, other) = (nets[a as usize], nets[b as usize]);
        if one != other {
            println!("{one} touches {other}");
        }
    }
    println!("the metal covers {}", planum::area(&wires, Default::default())?);
    Ok(())
}
