(* Bounds: a polynomial as a sum of real unknowns, each taken at the ends of its premise. *)

Inductive unknown :=
  Part (centred imaginary : bool) (w : word) | Entry (q r : quadrature) | One.

Definition actual (E : functional) (u : unknown) : R :=
  match u with
  | Part centred imaginary w => (if imaginary then Im else Re) (view centred E w)
  | Entry q r => covariance E q r
  | One => 1
  end.

Definition number q := match q with X j => xO j | P j => xI j end.
Definition same_unknown u v :=
  match u, v with
  | Part c i w, Part d k x => if eqb c d && eqb i k then same_word w x else false
  | Entry q r, Entry s t => Pos.eqb (number q) (number s) && Pos.eqb (number r) (number t)
  | One, One => true
  | _, _ => false
  end.
Definition hash_unknown u :=
  match u with
  | Part _ _ w => hash_word w
  | Entry q r => joined (number q) (number r)
  | One => xH
  end.

Lemma same_unknown_sound u v : same_unknown u v = true -> u = v.
Proof.
  assert (N : forall q r, Pos.eqb (number q) (number r) = true -> q = r).
  { intros [] [] H; apply Pos.eqb_eq in H; simpl in H; congruence. }
  destruct u as [[] []| |], v as [[] []| |]; simpl; try easy; intros H; f_equal;
    auto using same_word_sound; apply andb_prop in H as []; auto.
Qed.

Definition entry q r := if Pos.leb (number q) (number r) then Entry q r else Entry r q.

Lemma entry_sound E q r : actual E (entry q r) = covariance E q r.
Proof.
  unfold entry; destruct (Pos.leb _ _); auto; unfold actual, covariance; components; field.
Qed.

(* Four times the real part of a term. A letter is (X + i turn P) / 2. *)
Definition turn x : Z := match x with a _ => 1 | ad _ => -1 end.
Definition expressed (centred : bool) (t : gaussian * word) : list (Z * unknown) :=
  let '((u, v), w) := t in
  match centred, w with
  | _, [] => [(4 * u, One)]
  | true, [_] => []
  | true, [x; y] =>
      let j := mode_of x in let k := mode_of y in
      [(u, entry (X j) (X k)); (- turn x * turn y * u, entry (P j) (P k));
       (- turn y * v, entry (X j) (P k)); (- turn x * v, entry (P j) (X k));
       (2 * u * commutator x y, One)]
  | _, _ => [(4 * u, Part centred false w); (-4 * v, Part centred true w)]
  end%Z.

Lemma centred_pair E x y : is_state E ->
  let V q r := covariance E (q (mode_of x)) (r (mode_of y)) in
  view true E [x; y] = complex
    ((V X X - IZR (turn x) * IZR (turn y) * V P P) / 4 + IZR (commutator x y) / 2)
    ((IZR (turn y) * V X P + IZR (turn x) * V P X) / 4).
Proof.
  intros S; pose proof (commutes E S []) as H; pose proof (fun w => state_dagger E w S) as D.
  destruct x as [j|j], y as [k|k];
    generalize (H (a k) (a j) []), (H (ad k) (a j) []), (H (ad j) (ad k) []), (H (ad j) (a k) []),
      (D [a j; a k]), (D [a j; ad k]), (D [a j]), (D [a k]);
    cbv [view displaced centre covariance mean ladder sum dagger rev map app adjoint commutator
         mode_of turn];
    rewrite (normalised E S), (Pos.eqb_sym k j); intros -> -> -> -> -> -> -> ->;
    destruct (Pos.eqb j k); apply C_eq; components; lra.
Qed.

Lemma expressed_sound centred E t : is_state E ->
  Re (sum (expressed centred t) (fun s => real (IZR (fst s) * actual E (snd s))))
  = Re (real 4 [*] (embed (fst t) [*] view centred E (snd t))).
Proof.
  intros S; destruct t as [[u v] [|x [|y []]]], centred; cbn [expressed sum fst snd].
  1-3: cbv [view displaced centre]; rewrite (normalised E S).
  5: rewrite !entry_sound, centred_pair by auto.
  all: unfold embed; cbn [actual]; components; push_IZR; field.
Qed.

Definition linear_form centred (f : polynomial) : list (gaussian * unknown) :=
  collect same_unknown hash_unknown
    (map (fun s => ((fst s, 0%Z), snd s)) (flat_map (expressed centred) (normal f))).

Lemma linear_form_sound centred E f : is_state E ->
  Re (value (fun u => real (actual E u)) (linear_form centred f))
  = 4 * Re (value (view centred E) f).
Proof.
  intros S; unfold linear_form; rewrite collect_sound by apply same_unknown_sound.
  rewrite <- (normal_sound _ f) by (apply view_state, S).
  transitivity (Re (real 4 [*] value (view centred E) (normal f))); [|components; ring].
  unfold value; rewrite sum_map, sum_flat_map, sum_left; apply sum_Re; intros t.
  rewrite <- expressed_sound by auto; apply sum_Re; intros; cbn; ring.
Qed.

(* A box holds an unknown, times a common unit, between two integers. *)
Definition box := (unknown * (Z * Z))%type.
Definition boxed (unit : positive) u (lower upper : Q) : box :=
  (u, (Qfloor (inject_Z (Zpos unit) * lower), Qceiling (inject_Z (Zpos unit) * upper))).
Definition boxes unit (premises : list premise) : list box :=
  boxed unit One 1 1 :: flat_map (fun bound =>
    match bound with
    | Moment w l u l' u' =>
        [boxed unit (Part false false w) l u; boxed unit (Part false true w) l' u']
    | Covariance q r l u => [boxed unit (entry q r) l u]
    end) premises.

Definition common_denominator (premises : list premise) : positive :=
  fold_right (fun q n => Z.to_pos (Z.lcm (Zpos (Qden q)) (Zpos n))) xH (flat_map (fun bound =>
    match bound with Moment _ l u l' u' => [l; u; l'; u'] | Covariance _ _ l u => [l; u] end)
    premises).

Definition lookup := unknown -> option (Z * Z).
Definition known unit premises : lookup :=
  let tree := tabulate same_unknown hash_unknown fst (boxes unit premises) in
  fun u => match search same_unknown (hash_unknown u) u tree with
           | (v, ends) :: _ => if same_unknown v u then Some ends else None
           | [] => None
           end.

Definition between (ends : Z * Z) x := IZR (fst ends) <= x <= IZR (snd ends).
Definition describes (unit : positive) (find : lookup) E :=
  forall u ends, find u = Some ends -> between ends (IZR (Zpos unit) * actual E u).

Lemma boxed_sound unit u lower upper x : Q2R lower <= x <= Q2R upper ->
  between (snd (boxed unit u lower upper)) (IZR (Zpos unit) * x).
Proof.
  assert (I : forall n, Q2R (inject_Z n) = IZR n) by (intros; unfold Q2R; simpl; field).
  generalize (Qle_Rle _ _ (Qfloor_le (inject_Z (Zpos unit) * lower))),
    (Qle_Rle _ _ (Qle_ceiling (inject_Z (Zpos unit) * upper))), (IZR_lt 0 (Zpos unit) eq_refl).
  rewrite !Q2R_mult, !I; unfold between, boxed; cbn [fst snd]; nra.
Qed.

Lemma known_sound unit premises E :
  Forall (holds E) premises -> describes unit (known unit premises) E.
Proof.
  intros H u ends; unfold known; destruct (search _ _ _ _) as [|[v found]] eqn:F; [easy|].
  destruct (same_unknown v u) eqn:S; [|easy]; apply same_unknown_sound in S as ->; intros [= ->].
  assert (I : In (u, ends) (boxes unit premises)) by (eapply search_sound; rewrite F; left; auto).
  change (between (snd (u, ends)) (IZR (Zpos unit) * actual E (fst (u, ends)))).
  destruct I as [<- | I]; [apply boxed_sound; unfold Q2R; simpl; lra|].
  apply in_flat_map in I as (bound & B & I); rewrite Forall_forall in H; apply H in B.
  destruct bound; [destruct I as [<- | [<- | []]] | destruct I as [<- | []]]; apply boxed_sound;
    cbn [boxed fst]; rewrite ?entry_sound; auto; unfold actual, view, centre;
    rewrite displaced_by_zero; apply B.
Qed.

Fixpoint enclose (find : lookup) (f : list (gaussian * unknown)) : option (Z * Z) :=
  match f with
  | [] => Some (0, 0)
  | (c, u) :: f =>
      match find u, enclose find f with
      | Some (l, h), Some (lower, upper) =>
          let x := fst c * l in let y := fst c * h in Some (Z.min x y + lower, Z.max x y + upper)
      | _, _ => None
      end
  end%Z.

Lemma enclose_sound unit find centred E f ends : is_state E -> describes unit find E ->
  enclose find (linear_form centred f) = Some ends ->
  between ends (IZR (Zpos unit) * (4 * Re (value (view centred E) f))).
Proof.
  intros S D; rewrite <- linear_form_sound by auto; revert ends; unfold between, value.
  induction (linear_form centred f) as [|[c u] g IH]; intros ends; cbn [enclose sum].
  - intros [= <-]; components; lra.
  - destruct (find u) as [[l h]|] eqn:F, (enclose find g) as [[lower upper]|]; try discriminate.
    intros [= <-]; specialize (IH _ eq_refl); apply D in F; unfold between, embed in *; components.
    generalize (IZR_le _ _ (Z.le_min_l (fst c * l) (fst c * h))),
      (IZR_le _ _ (Z.le_min_r (fst c * l) (fst c * h))),
      (IZR_le _ _ (Z.le_max_l (fst c * l) (fst c * h))),
      (IZR_le _ _ (Z.le_max_r (fst c * l) (fst c * h))).
    push_IZR; destruct (Rle_dec 0 (IZR (fst c))); nra.
Qed.
